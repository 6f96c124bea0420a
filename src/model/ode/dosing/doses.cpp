#include "model/ode/dosing/doses.hpp"

namespace eabf {

Doses::Doses(Path& path)
    : path_(path),
      observer_(path.observer()),
      system_(path.system()),
      dosing_(system_.equations().dosing) {}

std::optional<Delivery> Doses::plan(const Event& dose, double seen) {
  const auto [lag, share, modelled_duration, modelled_rate] = terms(dose, seen);
  const Traced duration =
      dose.duration == kModelled ? modelled_duration : Traced{dose.duration};
  const Traced rate =
      dose.rate == kModelled ? modelled_rate : Traced{dose.rate};
  if (!is_size(lag.value) || !is_size(share.value) ||
      (dose.duration != 0 && !is_positive(duration.value)) ||
      (dose.rate != 0 && !is_positive(rate.value))) {
    path_.fail({kBadDose, dose.state, dose.time});
    return std::nullopt;
  }
  const double given = dose.keep * dose.add;
  const Traced amount{given * share.value, sum(given, share.quantity)};
  Delivery delivery{dose.compartment, dose.add, true, lag, amount, duration};
  if (dose.rate != 0) {
    delivery.size = rate;
    delivery.duration = ratio(amount, rate);
  } else if (dose.duration != 0) {
    delivery.size = ratio(amount, duration);
  } else {
    delivery.is_infusion = false;
  }
  return delivery;
}

void Doses::deliver(double t) {
  while (agenda_.is_due_by(t)) {
    const Agenda::Item item = agenda_.take();
    move_break(item.time.quantity, t);
    if (!item.is_ending) arrive(item.delivery, {t, item.time.quantity});
    publish();
  }
}

std::array<Traced, kDoseTerms> Doses::terms(const Event& dose, double seen) {
  path_.freeze_at(dose.time, seen);
  for (int i = 0; i < length(dosing_.record); ++i)
    system_.registers()[dosing_.record[i]] = dose.record[i];
  std::array<double, kDoseTerms> values{};
  system_.run(dosing_.compartments[dose.compartment].terms, dose.time,
              path_.state().value.data(), values.data());
  std::array<Quantity, kDoseTerms> quantities{};
  observer_.read_dose_terms(dose.compartment, quantities.data());
  std::array<Traced, kDoseTerms> terms;
  for (int i = 0; i < kDoseTerms; ++i) terms[i] = {values[i], quantities[i]};
  return terms;
}

void Doses::arrive(const Delivery& delivery, Traced now) {
  agenda_.arrivals[delivery.compartment] = {now, delivery.nominal, true};
  agenda_.arrivals.back() = agenda_.arrivals[delivery.compartment];
  if (!delivery.is_infusion)
    return change(dosing_.compartments[delivery.compartment].state, 1,
                  delivery.size);
  const Traced& duration = delivery.duration;
  agenda_.add(
      {{now.value + duration.value, sum(1, now.quantity, 1, duration.quantity)},
       true,
       delivery});
}

void Doses::publish() {
  for (int k = 0; k < length(dosing_.compartments); ++k) {
    Traced rate;
    for (const Agenda::Item& item : agenda_.items) {
      if (!item.is_ending || item.delivery.compartment != k) continue;
      const Traced& own = item.delivery.size;
      rate = {rate.value + own.value, sum(1, rate.quantity, 1, own.quantity)};
    }
    set_register(dosing_.compartments[k].rate, rate);
  }
  for (int k = 0; k < length(dosing_.arrival_times); ++k) {
    set_register(dosing_.arrival_times[k], agenda_.arrivals[k].time);
    set_register(dosing_.arrival_amounts[k], {agenda_.arrivals[k].amount});
  }
  path_.refresh();
}

}  // namespace eabf
