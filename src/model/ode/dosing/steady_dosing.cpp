#include "model/ode/dosing/steady_dosing.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace eabf {
namespace {

// Until then, earlier doses that would still be coming in are missing.
double cycles_to_fill(const Delivery& delivery, const Event& dose) {
  return (delivery.lag.value + delivery.duration.value) /
         (dose.cycle * dose.interval);
}

}  // namespace

SteadyDosing::SteadyDosing(const OdeSpec& spec, Path& path, Doses& doses)
    : spec_(spec),
      path_(path),
      doses_(doses),
      settling_(spec.equations.dosing.settling),
      approach_(settling_),
      cycle_(spec.equations.is_linear() ? length(settling_) : 0),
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
  const Status status = !(dose.interval > 0) ? infuse(delivery, t, pass)
                        : path_.integrator().is_exact()
                            ? solve_cycle(delivery, dose)
                            : repeat(delivery, dose, pass);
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
  level_ = {
      path_.integrator().is_exact() ? level_.stepper : spec_.steady_stepper,
      kInfinity, 0, std::max(share * level_.steady_tolerance, kTightest)};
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
  const double filling = cycles_to_fill(delivery, dose);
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

Status SteadyDosing::solve_cycle(const Delivery& delivery, const Event& dose) {
  const std::vector<double> earlier_error = path_.state().error;
  auto& [end, start, probed] = ends_;
  start.read(path_);
  std::fill(start.quantities.begin(), start.quantities.end(), kFixed);
  const double filling = cycles_to_fill(delivery, dose);
  if (!(filling < kMostIntervals)) return Status::not_finite;
  Status status = Status::solved;
  for (int done = 0; done < filling + 1 && status == Status::solved; ++done)
    status = try_cycle(delivery, dose, start, end);
  if (status != Status::solved) return status;
  double size = 1;
  for (const int i : settling_)
    size = std::max({size, std::fabs(start.value[i]), std::fabs(end.value[i])});
  const int count = length(settling_);
  for (int j = 0; j < count && status == Status::solved; ++j) {
    next_ = start;
    next_.value[settling_[j]] += kProbe * size;
    status = try_cycle(delivery, dose, next_, probed);
    for (int i = 0; i < count; ++i) {
      cycle_.factor(i, j) =
          (probed.value[settling_[i]] - end.value[settling_[i]]) /
          (kProbe * size);
    }
  }
  if (status != Status::solved || !cycle_.sum_powers())
    return Status::not_finite;
  next_ = start;
  for (int i = 0; i < count; ++i)
    next_.value[settling_[i]] += correction(i, start, end);
  status = try_cycle(delivery, dose, next_, end);
  if (status != Status::solved) return status;
  std::vector<double>& error = path_.state().error;
  const std::vector<double> rounding = std::exchange(error, earlier_error);
  probed = next_;
  for (int i = 0; i < count; ++i) {
    const int state = settling_[i];
    const double step = correction(i, next_, end);
    probed.value[state] += step;
    error[state] += std::fabs(step);
    for (int j = 0; j < count; ++j) {
      const double share = cycle_.sum(i, j);
      error[state] += std::fabs(share) * rounding[settling_[j]];
      probed.quantities[state] =
          sum(1, probed.quantities[state], share, end.quantities[settling_[j]]);
    }
  }
  probed.write(path_);
  return Status::solved;
}

Status SteadyDosing::try_cycle(const Delivery& delivery, const Event& dose,
                               const TracedState& start, TracedState& end) {
  start.write(path_);
  std::fill(path_.state().error.begin(), path_.state().error.end(), 0.0);
  path_.go_aside(held_, level_, Pass::first, dose.time);
  const Status status = pass_cycle(delivery, dose);
  end.read(path_);
  return status;
}

double SteadyDosing::correction(int row, const TracedState& start,
                                const TracedState& end) const {
  double total = 0;
  for (int j = 0; j < length(settling_); ++j) {
    total += cycle_.sum(row, j) *
             (end.value[settling_[j]] - start.value[settling_[j]]);
  }
  return total;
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
