#include "model/ode/dosing/steady_dosing.hpp"

#include <algorithm>

namespace eabf {

SteadyDosing::SteadyDosing(const OdeSpec& spec, Path& path, Doses& doses)
    : spec_(spec),
      path_(path),
      doses_(doses),
      settling_(spec.equations.dosing.settling),
      approach_(settling_),
      steady_state_(path, settling_) {}

Status SteadyDosing::reach(const Event& dose, double seen,
                           const Delivery& delivery, const TracedState& initial,
                           Pass pass) {
  const double t = dose.time;
  const Agenda earlier = doses_.agenda();
  const Path::Bookmark bookmark = path_.bookmark();
  held_ = bookmark.schedule->held_at(t, seen);
  level_ = *bookmark.method.level;
  initial.write(path_);
  doses_.clear(t);
  const Status status = dose.interval > 0 ? repeat(delivery, dose, pass)
                                          : infuse(delivery, t, pass);
  if (status != Status::solved) return status;
  ends_[0].read(path_);
  const std::vector<double> errors = path_.state().error;
  path_.return_to(bookmark, t);
  const bool adds = dose.steady == Steady::added;
  const DosingCompartment& compartment =
      spec_.equations.dosing.compartments[dose.compartment];
  for (const int i : adds ? compartment.reached : settling_)
    doses_.change(i, adds ? 1 : 0, ends_[0][i]);
  path_.state().error = errors;
  Agenda agenda = doses_.agenda();
  if (adds) agenda.merge(earlier);
  doses_.use(agenda);
  return Status::solved;
}

Status SteadyDosing::infuse(Delivery delivery, double t, Pass pass) {
  const double share =
      pass == Pass::first ? 1 : SteadyStateFinder::kSecondShare;
  level_ = {spec_.steady_stepper, kInfinity, 0,
            std::max(share * level_.steady_tolerance, kTightest)};
  delivery.lag = {0};
  delivery.duration = {kInfinity};
  path_.go_aside(held_, level_, Pass::first, t);
  doses_.give(delivery, t);
  const Status status = steady_state_.run(t, level_.tolerance, Pass::first);
  doses_.move_break(kFixed, steady_state_.end());
  doses_.clear(t);
  return status;
}

Status SteadyDosing::repeat(const Delivery& delivery, const Event& dose,
                            Pass pass) {
  const double t = dose.time;
  const double tolerance =
      level_.steady_tolerance * (level_.tolerance > 0 ? kLeftOutShare : 1);
  const Pass kept = pass == Pass::first ? Pass::again : Pass::second;
  // Until then, earlier doses that would still be coming in are missing.
  const double filling = (delivery.lag.value + delivery.duration.value) /
                         (dose.cycle * dose.interval);
  approach_.restart(path_.state().value);
  for (int done = 0; done < kMostIntervals; ++done) {
    const bool lays = level_.tolerance > 0 && done < filling + kLayingIntervals;
    path_.go_aside(held_, level_, lays ? Pass::first : kept, t);
    const Status status = pass_cycle(delivery, dose);
    if (status != Status::solved) return status;
    std::rotate(ends_.begin(), ends_.end() - 1, ends_.end());
    ends_[0].read(path_);
    if (lays || done + 1 < filling) {
      approach_.jump_to(ends_[0].value);
    } else if (approach_.has_settled(ends_[0].value, tolerance)) {
      return Status::solved;
    } else if (approach_.is_geometric() && !spec_.embedded) {
      leap();
    }
  }
  path_.fail({kNoSteadyDosing, approach_.slowest(), t});
  return level_.tolerance > 0 || level_.halvings >= kTrustedHalvings
             ? Status::endless
             : Status::not_finite;
}

Status SteadyDosing::pass_cycle(const Delivery& delivery, const Event& dose) {
  Status status = Status::solved;
  double t = dose.time;
  for (int k = 1; k <= dose.cycle && status == Status::solved; ++k) {
    const double end = dose.time + k * dose.interval;
    doses_.deliver(t);
    doses_.give(delivery, t);
    status = doses_.pass_due(t, end);
    if (status == Status::solved) status = path_.walk_to(t, end);
    doses_.move_break(kFixed, end);
  }
  Agenda agenda = doses_.agenda();
  agenda.move_back(dose.cycle * dose.interval);
  doses_.use(agenda);
  return status;
}

void SteadyDosing::leap() {
  const int slowest = approach_.slowest();
  const double ratio = approach_.ratio(), gain = ratio / (1 - ratio);
  const auto change = [&](int back, int i) {
    const Traced a = ends_[back][i], b = ends_[back + 1][i];
    return Traced{a.value - b.value, sum(1, a.quantity, -1, b.quantity)};
  };
  const Traced last = change(0, slowest), before = change(1, slowest);
  const double rate = 1 / (before.value * square(1 - ratio));
  const Quantity gained =
      sum(rate, last.quantity, -ratio * rate, before.quantity);
  next_ = ends_[0];
  for (const int i : settling_) {
    const Traced step = change(0, i);
    next_.value[i] += gain * step.value;
    // A state that is only falling to zero may not pass it.
    if (next_.value[i] * ends_[0].value[i] < 0 && i != slowest) {
      next_.value[i] = ends_[0].value[i];
    } else {
      next_.quantities[i] = sum(1, next_.quantities[i], 1,
                                sum(gain, step.quantity, step.value, gained));
    }
  }
  ends_[0] = next_;
  next_.write(path_);
  approach_.jump_to(next_.value);
}

}  // namespace eabf
