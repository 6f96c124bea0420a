// Solves one group at one level: from its start, through its observations and
// events, to any steady state at its end.
#ifndef EABF_MODEL_ODE_ODE_MODEL_HPP
#define EABF_MODEL_ODE_ODE_MODEL_HPP

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "model/ode/dosing/records.hpp"
#include "model/ode/steady_starts.hpp"
#include "model/sensitivity.hpp"

namespace eabf {

class OdeModel : public Model {
 public:
  OdeModel(const OdeSpec& spec, std::unique_ptr<OdeSystem> system,
           WorkMeter& meter, bool is_traced = false)
      : spec_(spec),
        system_(std::move(system)),
        recorder_(*system_, spec.outputs,
                  spec.equations.states + spec.other_outputs,
                  spec.design.points()),
        tracer_(is_traced ? std::make_unique<PathTrace>(*system_, spec.design,
                                                        spec.outputs,
                                                        recorder_.wants_gains())
                          : nullptr),
        path_(spec, *system_, recorder_, meter, tracer_.get()),
        state_(path_.state()),
        steady_state_(path_, recorder_,
                      whole_numbers(0, spec.equations.states)),
        records_(spec, path_, recorder_, tracer_.get()) {}

  OdeSystem& system() { return *system_; }
  PathTrace& trace() { return *tracer_; }
  void use_mesh(Mesh mesh) { mesh_ = mesh; }
  void dictate_to(ScheduleRecorder& scribe) { path_.dictate_to(scribe); }

  void begin() override {
    if (tracer_) tracer_->restart();
    starts_.forget();
    twin_solutions_.forget();
  }

  Status solve(const double* parameters, int group, int level,
               Solution& out) override {
    level_ = &spec_.ladder.at(level);
    group_ = group;
    const Stepper& stepper = path_.stepper(level_->stepper);
    out.estimate = mesh_ == Mesh::kept ? stepper.estimate() : Estimate::none;
    const int set = spec_.twins.set_of[group];
    const Status status =
        set >= 0 && stepper.interpolates(*level_)
            ? solve_as_twin(parameters, set, level, out)
            : solve_on(spec_.schedules[group], parameters, out);
    is_stiff_ = status == Status::not_finite && level_->if_stiff != kNoLevel &&
                starts_stiff();
    out.failure.group = group;
    if (tracer_) tracer_->end_run();
    return status;
  }

  // An adaptive mesh's error follows its tolerance, so levels can be skipped.
  int after_miss(int index, double excess, bool stalled) const override {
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

  int after_failure(int index) const override {
    const Level& level = spec_.ladder[index];
    return is_stiff_ ? level.if_stiff : level.after_failure;
  }

 private:
  // A second miss costs more than aiming this many times too low.
  static constexpr double kAimBelow = 1.5;
  static constexpr double kLongestLeap = 1000;
  // An explicit method needs a step for about every 3 of rate times time.
  static constexpr double kStiffFrom = 1000;

  double start_time() const { return spec_.schedules[group_].start; }

  Status solve_on(const Schedule& schedule, const double* parameters,
                  Solution& out) {
    schedule_ = &schedule;
    spec_.design.gather_inputs(parameters, group_, system_->inputs().data());
    // Each try may find more states that grow back from a trough.
    path_.troughs().forget();
    for (;;) {
      followed_ = length(path_.troughs().followed());
      const Status status = try_solve(out);
      if (!follows_more()) return status;
      out.failure = {};
    }
  }

  bool follows_more() { return length(path_.troughs().followed()) > followed_; }

  Status try_solve(Solution& out) {
    const bool twice = out.estimate == Estimate::second_solution;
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

  Status solve_as_twin(const double* parameters, int set, int level,
                       Solution& out) {
    TwinSolutions::Level& known = twin_solutions_.at(
        level, out.value.size(), spec_.twins.schedules.size());
    Solution& all = known.solution;
    if (known.is_solved[set] == 0) {
      all.estimate = out.estimate;
      all.flags = 0;
      all.failure = {};
      const Status status =
          solve_on(spec_.twins.schedules[set], parameters, all);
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

  // Runs the setup, which leaves the initial values in the state.
  void set_up(bool steady_start) {
    const int flag = spec_.equations.steady_start.flag;
    if (flag >= 0)
      system_->registers()[flag] = static_cast<double>(steady_start);
    spec_.equations.setup.run(system_->inputs().data(), system_->registers(),
                              state_.value.data());
    if (tracer_) tracer_->set_up(group_);
    if (records_.is_active()) records_.doses().clear(start_time());
  }

  bool starts_stiff() {
    const Schedule& schedule = spec_.schedules[group_];
    set_up(false);
    path_.start(schedule, nullptr);
    if (path_.has_segments()) path_.switches().freeze_at(start_time());
    system_->enter_segment(start_time(), start_time());
    return !schedule.stops.empty() &&
           system_->fastest_rate(start_time(), state_.value.data()) *
                   (schedule.stops.back() - start_time()) >
               kStiffFrom;
  }

  Status find_start(bool twice, Solution& out) {
    const SteadyStartSpec& steady_start = spec_.equations.steady_start;
    const Schedule& schedule = spec_.before_start[group_];
    set_up(true);
    if (!has_initial_values(out)) return Status::bad_parameters;
    key_.assign(
        {level_->steady_tolerance, static_cast<double>(twice), start_time()});
    for (const int input : steady_start.inputs)
      key_.push_back(system_->registers()[input]);
    for (const Forcing& forcing : schedule.forcings)
      key_.push_back(forcing.value[0]);
    if (system_->is_opaque())
      key_.insert(key_.end(), system_->inputs().begin(),
                  system_->inputs().end());
    start_ = starts_.find(key_);
    if (start_ != nullptr) return Status::solved;
    SteadyStart& start = starts_.add(key_);
    for (int pass = 0; pass <= static_cast<int>(twice); ++pass) {
      if (pass > 0) set_up(true);
      path_.start(schedule, nullptr);
      Status status = Status::solved;
      if (system_->registers()[steady_start.wanted] != 0)
        status = reach_steady_state(start_time(), static_cast<Pass>(pass));
      status = conclude(status, start.flags, out.failure);
      if (status != Status::solved || follows_more()) {
        starts_.drop_last();
        return status;
      }
      start.state[pass] = state_.value;
      if (tracer_) start.traced[pass] = tracer_->place().state;
      start.truths[pass] = path_.triggers().truths();
    }
    start_ = &start;
    return Status::solved;
  }

  bool has_initial_values(Solution& out) const {
    if (all_finite(state_.value)) return true;
    out.failure = {kBadInitialValue, first_not_finite(state_.value),
                   start_time()};
    return false;
  }

  Status reach_steady_state(double from, Pass pass) {
    steady_level_ = {spec_.steady_stepper, kInfinity, 0,
                     level_->steady_tolerance};
    steady_level_.second_share = SteadyStateFinder::kSecondShare;
    path_.use(steady_level_, pass, spec_.design.groups());
    return steady_state_.run(from, steady_level_.tolerance, pass);
  }

  // One pass from t0, whose outputs go to `values`.
  Status walk(Pass pass, std::vector<double>& values, Solution& out) {
    const int index = static_cast<int>(pass);
    set_up(false);
    if (start_ != nullptr) {
      state_.value = start_->state[index];
      if (tracer_) tracer_->start_from(start_->traced[index]);
      out.flags |= start_->flags;
    }
    if (!has_initial_values(out)) return Status::bad_parameters;
    path_.start(*schedule_,
                start_ != nullptr ? &start_->truths[index] : nullptr);
    path_.use(*level_, pass,
              schedule_ == &spec_.schedules[group_]
                  ? group_
                  : spec_.design.groups() + 1 + spec_.twins.set_of[group_]);
    recorder_.restart(
        state_.value.data(), values.data(),
        out.estimate == Estimate::magnitude ? out.other.data() : nullptr);
    point_ = schedule_->points.data();
    last_point_ = &schedule_->points.back();
    if (records_.is_active()) records_.begin(pass);
    Status status = pass_stops();
    if (status == Status::solved && point_ <= last_point_)
      status = observe_steady_state(pass);
    return conclude(status, out.flags, out.failure);
  }

  Status conclude(Status status, unsigned& flags, Failure& failure) {
    if (path_.watch().left_domain(failure)) return Status::not_finite;
    if (path_.underflow().has_returned()) {
      failure = path_.underflow().failure();
      return Status::not_finite;
    }
    if (status == Status::solved && path_.missed_switch())
      flags |= kUnlocatedSwitch;
    if (status != Status::solved && spec_.explain_failures)
      failure = path_.explain(status);
    return status;
  }

  Status pass_stops() {
    const Schedule& schedule = *schedule_;
    const bool reacts = path_.triggers().is_active();
    const bool batches = path_.takes_many_stops();
    const bool has_breaks = records_.is_active() || !schedule.events.empty() ||
                            !spec_.design.events_seen.empty();
    event_ = schedule.events.data();
    double t = start_time();
    for (int next = 0, stops = length(schedule.stops); next < stops;) {
      Segments segments{
          t, &schedule.stops[next],
          batches ? std::min(kMaxSegments, schedule.breaks[next] + 1 - next)
                  : 1};
      Status status =
          records_.is_active() ? pass_due(segments) : Status::solved;
      if (status == Status::solved) status = path_.advance(segments);
      if (status != Status::solved) return status;
      t = segments.end();
      next += segments.count;
      if (path_.triggers().has_early()) {
        status = path_.react(t, Moment::arriving);
        state_.write_row(segments.count - 1);
      }
      // As in NONMEM, an observation sees a lagged bolus that arrives with it.
      const bool is_dosed = records_.doses().agenda().has_bolus_by(t);
      double until = kInfinity;
      if (is_dosed) until = t;
      recorder_.copies_states() && !path_.watch().is_active() && !tracer_ &&
              path_.scribe() == nullptr
          ? record<true>(segments, until)
          : record<false>(segments, until);
      if (is_dosed) {
        records_.doses().deliver(t);
        record_late(t, 0);
      }
      if (reacts && status == Status::solved)
        status = path_.react(t, Moment::there);
      if (has_breaks && status == Status::solved) status = pass_events(t);
      if (status != Status::solved) return status;
    }
    const Status status = point_ <= last_point_
                              ? records_.doses().pass_due(t, kInfinity)
                              : Status::solved;
    end_ = t;
    path_.finish();
    return status;
  }

  // Delivers what is due before the first of `segments` ends, and leaves in
  // them those that end before anything more is.
  Status pass_due(Segments& segments) {
    Doses& doses = records_.doses();
    const Status status = doses.pass_due(segments.from, segments.ends[0]);
    while (segments.count > 1 && doses.agenda().is_due_before(segments.end()))
      --segments.count;
    return status;
  }

  // As in deSolve, an observation sees the state before an event, unless a
  // table of records lists it after.
  Status pass_events(double t) {
    const Event* const end =
        schedule_->events.data() + schedule_->events.size();
    if (records_.is_active()) records_.doses().deliver(t);
    for (int seen = 1;
         point_ <= last_point_ && event_ != end && event_->time <= t; ++seen) {
      const Status status = records_.apply(
          *event_++, seen, [&](double half) { record_late(t, half); });
      if (status != Status::solved) return status;
      record_late(t, seen);
    }
    record_late(t, kAllEvents);
    return Status::solved;
  }

  void record_late(double t, double seen) {
    const Design& design = spec_.design;
    for (; point_ <= last_point_ && design.time[*point_] == t &&
           design.seen_by(*point_) <= seen;
         ++point_) {
      state_.write_row(0);
      record_point(t, 0, *point_);
    }
  }

  // Records the points at the ends of the segments, before `until`. The plain
  // case has its own copy, as small models spend a tenth of a solve here.
  template <bool kPlain>
  void record(const Segments& segments, double until) {
    const double* const times = spec_.design.time.data();
    const bool is_early = spec_.design.events_seen.empty();
    const int* point = point_;
    for (int i = 0; i < segments.count; ++i) {
      const double t = segments.ends[i];
      double* const row = state_.at_end_of(i);
      if constexpr (!kPlain) recorder_.pass(row);
      if (t >= until) break;
      for (; point <= last_point_ && times[*point] == t &&
             (is_early || spec_.design.events_seen[*point] == 0);
           ++point) {
        if constexpr (kPlain) {
          recorder_.copy(row, *point);
        } else {
          record_point(t, i, *point);
        }
      }
    }
    point_ = point;
    if (!kPlain && tracer_) tracer_->forget_rows();
  }

  void record_point(double t, int segment, int point) {
    double* const row = state_.at_end_of(segment);
    if (path_.has_segments() && recorder_.needs_equations())
      path_.switches().freeze_at(t, spec_.design.seen_by(point));
    path_.watch().settle(t, row);
    recorder_.record(t, row, point);
    if (tracer_) tracer_->observe(t, row, segment, point);
    if (path_.scribe() != nullptr) path_.scribe()->observe(t, point);
  }

  // Records the points whose time is infinite.
  Status observe_steady_state(Pass pass) {
    const Status status = reach_steady_state(end_, pass);
    if (status != Status::solved) return status;
    state_.write_row(0);
    // An output may still change with the time. The passes then differ.
    const double t =
        steady_state_.end() + SteadyStateFinder::kLatestForcing *
                                  (pass == Pass::first ? 1 : 1 + kGolden);
    while (point_ <= last_point_) record_point(t, 0, *point_++);
    return status;
  }

  const OdeSpec& spec_;
  std::unique_ptr<OdeSystem> system_;
  Recorder recorder_;
  std::unique_ptr<PathTrace> tracer_;
  Path path_;
  OdeState& state_;
  SteadyStateFinder steady_state_;
  Records records_;
  SteadyStarts starts_;
  TwinSolutions twin_solutions_;
  std::vector<double> key_;
  Mesh mesh_ = Mesh::kept;
  // The rest are of the solve under way.
  const Level* level_ = nullptr;
  Level steady_level_;
  const SteadyStart* start_ = nullptr;
  const Schedule* schedule_ = nullptr;
  const int* point_ = nullptr;  // the next to record
  const int* last_point_ = nullptr;
  const Event* event_ = nullptr;  // the next to apply
  double end_ = 0;                // of the last stop or dose
  int group_ = 0;
  int followed_ = 0;  // the states that this try has followed from its start
  bool is_stiff_ = false;
};

}  // namespace eabf

#endif
