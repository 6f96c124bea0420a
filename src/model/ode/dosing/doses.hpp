// Gives doses to a path: after their lag, at once or as infusions.
#ifndef EABF_MODEL_ODE_DOSING_DOSES_HPP
#define EABF_MODEL_ODE_DOSING_DOSES_HPP

#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "model/ode/dosing/agenda.hpp"
#include "model/ode/path.hpp"

namespace eabf {

constexpr Cause kBadDose = "bad_dose";

class Doses {
 public:
  explicit Doses(Path& path)
      : path_(path),
        observer_(path.observer()),
        system_(path.system()),
        dosing_(system_.equations().dosing) {}

  const Agenda& agenda() const { return agenda_; }

  void use(Agenda agenda) {
    agenda_ = std::move(agenda);
    publish();
  }

  // Forgets every dose, as if the walk began at `t`.
  void clear(double t) {
    agenda_.items.clear();
    agenda_.arrivals.assign(dosing_.compartments.size() + 1, {{t}});
    publish();
  }

  // Empty if the model's terms for it are impossible. `seen` is as in
  // Forcing::piece().
  std::optional<Delivery> plan(const Event& dose, double seen) {
    const auto [lag, share, modelled_duration, modelled_rate] =
        terms(dose, seen);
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

  // The path stands at `t`, here and in the next two.
  void give(const Delivery& delivery, double t) {
    agenda_.add(
        {{t + delivery.lag.value, delivery.lag.quantity}, false, delivery});
    deliver(t);
  }

  void deliver(double t) {
    while (agenda_.is_due_by(t)) {
      const Agenda::Item item = agenda_.take();
      move_break(item.time.quantity, t);
      if (!item.is_ending) arrive(item.delivery, {t, item.time.quantity});
      publish();
    }
  }

  // What happens next at `t` happens at a time that moves as `shift` does.
  void move_break(Quantity shift, double t) {
    observer_.move_break(shift, t, path_.state().value.data());
  }

  // The state becomes `keep` times itself plus `more`.
  void change(int state, double keep, Traced more) {
    path_.apply({state, keep, more.value}, more.quantity);
  }

  // Carries the path from `t` through all that is due before `end`.
  Status pass_due(double& t, double end) {
    while (agenda_.is_due_before(end)) {
      const Status status = path_.walk_to(t, agenda_.next());
      if (status != Status::solved) return status;
      deliver(t);
    }
    return Status::solved;
  }

 private:
  static bool is_size(double x) { return x >= 0 && x < kInfinity; }

  Quantity sum(double by_a, Quantity a, double by_b = 0, Quantity b = kFixed) {
    return observer_.sum(by_a, a, by_b, b);
  }

  Traced ratio(Traced a, Traced b) {
    const double value = a.value / b.value;
    return {value, sum(1 / b.value, a.quantity, -value / b.value, b.quantity)};
  }

  std::array<Traced, kDoseTerms> terms(const Event& dose, double seen) {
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

  void arrive(const Delivery& delivery, Traced now) {
    agenda_.arrivals[delivery.compartment] = {now, delivery.nominal, true};
    agenda_.arrivals.back() = agenda_.arrivals[delivery.compartment];
    if (!delivery.is_infusion)
      return change(dosing_.compartments[delivery.compartment].state, 1,
                    delivery.size);
    const Traced& duration = delivery.duration;
    agenda_.add({{now.value + duration.value,
                  sum(1, now.quantity, 1, duration.quantity)},
                 true,
                 delivery});
  }

  // Writes the agenda into the registers that the equations read. Each rate is
  // summed afresh, so that it returns to zero exactly.
  void publish() {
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

  void set_register(int target, Traced number) {
    system_.registers()[target] = number.value;
    observer_.set_register(target, number.quantity);
  }

  Path& path_;
  PathObserver& observer_;
  OdeSystem& system_;
  const Dosing& dosing_;
  Agenda agenda_;
};

}  // namespace eabf

#endif
