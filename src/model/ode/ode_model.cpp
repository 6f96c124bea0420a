#include "model/ode/ode_model.hpp"

#include <algorithm>
#include <utility>

namespace eabf {
namespace {

bool outputs_follow_time(const Equations& equations) {
  const std::vector<int> inputs = equations.observe.inputs();
  return !equations.observe.results.empty() &&
         (!equations.segment.code.empty() || equations.forcings > 0 ||
          std::count(inputs.begin(), inputs.end(), kTimeRegister) > 0);
}

}  // namespace

OdeModel::OdeModel(const OdeSpec& spec, std::shared_ptr<OdeSystem> system,
                   WorkMeter& meter, PathObserver& observer)
    : spec_(spec),
      system_(std::move(system)),
      observer_(observer),
      recorder_(*system_, spec),
      context_{spec, *system_, recorder_, observer, meter},
      path_(context_),
      state_(path_.state()),
      troughs_(path_.integrator().troughs()),
      steady_state_(path_, whole_numbers(0, spec.equations.states)),
      timeline_(context_, path_) {}

Status OdeModel::solve(const double* parameters, int group, int level,
                       Solution& out) {
  level_ = &spec_.ladder.at(level);
  group_ = group;
  const Stepper& stepper = path_.integrator().stepper(level_->stepper);
  out.estimate = mesh_ == Mesh::kept ? stepper.estimate() : Estimate::none;
  is_exact_ = stepper.is_exact();
  is_driven_ = level < spec_.short_cuts && !is_exact_;
  const int set = spec_.twins.set_of[group];
  const Status status = set >= 0 && stepper.interpolates(*level_)
                            ? solve_as_twin(parameters, set, level, out)
                            : solve_on(spec_.schedules[group], parameters, out);
  is_stiff_ = status == Status::not_finite && level_->if_stiff != kNoLevel &&
              level_->tolerance == 0 && starts_stiff();
  out.failure.group = group;
  observer_.end_solve();
  // The steps that follow tell whether there is truly no solution, and why.
  const bool is_in_doubt =
      status == Status::endless || status == Status::too_large;
  return level < spec_.short_cuts && is_in_doubt ? Status::not_finite : status;
}

int OdeModel::after_miss(int index, double excess, bool stalled) const {
  const Level& level = spec_.ladder[index];
  if (stalled && level.after_stall != kNoLevel) return level.after_stall;
  if (level.tolerance == 0) return level.after_miss;
  const double wanted =
      level.tolerance / (kAimBelow * std::min(kLongestLeap, excess));
  int next = index + 1;
  while (next + 1 < length(spec_.ladder) &&
         spec_.ladder[next].tolerance > wanted)
    ++next;
  return next;
}

Status OdeModel::solve_on(const Schedule& schedule, const double* parameters,
                          Solution& out) {
  schedule_ = &schedule;
  spec_.design.gather_inputs(parameters, group_, system_->inputs().data());
  // Each try may find more states that grow back from a trough.
  troughs_.forget();
  path_.implicit().keep_all(false);
  for (bool keeps_all = false;;) {
    followed_ = length(troughs_.followed());
    const Status status = try_solve(out);
    if (path_.implicit().has_lost_history() &&
        !std::exchange(keeps_all, true)) {
      path_.implicit().keep_all(true);
    } else if (!follows_more()) {
      return status;
    }
    out.failure = {};
  }
}

Status OdeModel::try_solve(Solution& out) {
  const bool twice = out.estimate == Estimate::second_solution && !is_exact_;
  start_ = nullptr;
  Status status = spec_.equations.steady_start.flag < 0
                      ? Status::solved
                      : find_start(twice, out);
  if (status == Status::solved && !follows_more())
    status = walk(Pass::first, twice ? out.other : out.value, out);
  if (status == Status::solved && twice && !follows_more())
    status = walk(Pass::second, out.value, out);
  return status;
}

Status OdeModel::solve_as_twin(const double* parameters, int set, int level,
                               Solution& out) {
  TwinSolutions::Level& known =
      twin_solutions_.at(level, out.value.size(), spec_.twins.schedules.size());
  Solution& all = known.solution;
  if (known.is_solved[set] == 0) {
    all.estimate = out.estimate;
    all.flags = 0;
    all.failure = {};
    const Status status = solve_on(spec_.twins.schedules[set], parameters, all);
    out.failure = all.failure;
    if (status != Status::solved) return status;
    known.is_solved[set] = 1;
    known.flags[set] = all.flags;
  }
  out.flags = known.flags[set];
  for (std::size_t column = 0; column < all.value.size();
       column += spec_.design.points()) {
    for (const int point : spec_.schedules[group_].points) {
      out.value[column + point] = all.value[column + point];
      out.other[column + point] = all.other[column + point];
    }
  }
  return Status::solved;
}

void OdeModel::set_up(bool steady_start) {
  const int flag = spec_.equations.steady_start.flag;
  if (flag >= 0) system_->registers()[flag] = static_cast<double>(steady_start);
  spec_.equations.setup.run(system_->inputs().data(), system_->registers(),
                            state_.value.data());
  observer_.set_up(group_);
  timeline_.clear(start_time());
}

bool OdeModel::starts_stiff() {
  const Schedule& schedule = spec_.schedules[group_];
  set_up(false);
  if (!path_.start(schedule, nullptr)) return false;
  path_.freeze_at(start_time());
  system_->enter_segment(start_time(), start_time());
  const double rate = system_->fastest_rate(
      start_time(), state_.value.data(),
      is_driven_ ? spec_.equations.linear.states : std::vector<int>{});
  return !schedule.stops.empty() &&
         rate * (schedule.stops.back() - start_time()) > kStiffFrom;
}

Status OdeModel::find_start(bool twice, Solution& out) {
  const SteadyStartSpec& steady_start = spec_.equations.steady_start;
  const Schedule& schedule = spec_.before_start[group_];
  set_up(true);
  if (!has_initial_values(out)) return Status::bad_parameters;
  key_.assign({level_->steady_tolerance, static_cast<double>(twice),
               static_cast<double>(is_exact_), start_time()});
  for (const int input : steady_start.inputs)
    key_.push_back(system_->registers()[input]);
  for (const Forcing& forcing : schedule.forcings)
    key_.push_back(forcing.value[0]);
  if (system_->is_opaque())
    key_.insert(key_.end(), system_->inputs().begin(), system_->inputs().end());
  start_ = starts_.find(key_);
  if (start_ != nullptr) return Status::solved;
  SteadyStart& start = starts_.add(key_);
  for (int pass = 0; pass <= static_cast<int>(twice); ++pass) {
    if (pass > 0) set_up(true);
    Status status = path_.start(schedule, nullptr) ? Status::solved
                                                   : Status::bad_parameters;
    if (status == Status::solved &&
        system_->registers()[steady_start.wanted] != 0)
      status = reach_steady_state(start_time(), static_cast<Pass>(pass));
    status = conclude(status, start.flags, out.failure);
    if (status != Status::solved || follows_more()) {
      starts_.drop_last();
      return status;
    }
    start.state[pass] = state_.value;
    start.error = state_.error;
    start.traced[pass] = observer_.place().state;
    start.truths[pass] = path_.triggers().truths();
  }
  start_ = &start;
  return Status::solved;
}

bool OdeModel::has_initial_values(Solution& out) const {
  if (all_finite(state_.value)) return true;
  out.failure = {kBadInitialValue, first_not_finite(state_.value),
                 start_time()};
  return false;
}

Status OdeModel::reach_steady_state(double from, Pass pass) {
  steady_level_ = {is_exact_ ? level_->stepper : spec_.steady_stepper,
                   kInfinity, 0, level_->steady_tolerance};
  steady_level_.second_share = SteadyStateFinder::kSecondShare;
  path_.use(steady_level_, pass, spec_.design.groups());
  return steady_state_.run(from, steady_level_.tolerance, pass);
}

Status OdeModel::walk(Pass pass, std::vector<double>& values, Solution& out) {
  const int index = static_cast<int>(pass);
  set_up(false);
  if (start_ != nullptr) {
    state_.value = start_->state[index];
    observer_.start_from(start_->traced[index]);
    out.flags |= start_->flags;
  }
  if (!has_initial_values(out)) return Status::bad_parameters;
  path_.implicit().use(*level_, pass);
  if (!path_.start(*schedule_,
                   start_ != nullptr ? &start_->truths[index] : nullptr))
    return conclude(Status::bad_parameters, out.flags, out.failure);
  state_.steps_left = spec_.steps_allowed(
      static_cast<int>(level_ - spec_.ladder.data()), *schedule_);
  path_.use(*level_, pass,
            schedule_ == &spec_.schedules[group_]
                ? group_
                : spec_.design.groups() + 1 + spec_.twins.set_of[group_]);
  if (start_ != nullptr && is_exact_) state_.error = start_->error;
  const bool has_errors = out.estimate == (is_exact_ ? Estimate::second_solution
                                                     : Estimate::magnitude);
  recorder_.restart(state_.value.data(), values.data(),
                    has_errors ? out.other.data() : nullptr, out.estimate);
  Status status = timeline_.run(*schedule_, pass);
  if (status == Status::solved && timeline_.awaits_steady_state())
    status = observe_steady_state(pass);
  return conclude(status, out.flags, out.failure);
}

Status OdeModel::observe_steady_state(Pass pass) {
  // Only a second pass can tell that an output is still changing.
  if (is_exact_ && outputs_follow_time(spec_.equations))
    return Status::not_finite;
  const Status status = reach_steady_state(timeline_.end(), pass);
  if (status != Status::solved) return status;
  // An output may still change with the time. The passes then differ.
  timeline_.record_steady_state(steady_state_.end() +
                                SteadyStateFinder::kLatestForcing *
                                    (pass == Pass::first ? 1 : 1 + kGolden));
  return status;
}

Status OdeModel::conclude(Status status, unsigned& flags, Failure& failure) {
  if (path_.integrator().has_failed(failure)) return Status::not_finite;
  if (status == Status::solved && path_.missed_switch())
    flags |= kUnlocatedSwitch;
  if (status == Status::solved && path_.triggers().met_tie())
    flags |= kTiedEvents;
  if (status != Status::solved && spec_.explain_failures)
    failure = explain(status);
  return status;
}

Failure OdeModel::explain(Status status) {
  if (state_.failure.cause != kUnknownCause) return state_.failure;
  if (path_.implicit().failure().cause != kUnknownCause)
    return path_.implicit().failure();
  const PathWatch& watch = path_.integrator().watch();
  const Level& level = path_.integrator().level();
  const Schedule& schedule = path_.schedule();
  const double t = watch.last_time();
  const double end = schedule.stops.empty() ? t : schedule.stops.back();
  Failure failure = find_culprit(
      *system_, t, watch.last_state(),
      std::min(level.step * level.shrink, (end - schedule.start) / 100));
  if (status == Status::too_large) failure.cause = kTooFast;
  return failure;
}

}  // namespace eabf
