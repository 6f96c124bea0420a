// Walks each group from t0 through its observations, events, forcing knots and
// switches, and leaves the smooth segments between them to a stepper.
#ifndef EABF_MODEL_ODE_ODE_MODEL_HPP
#define EABF_MODEL_ODE_ODE_MODEL_HPP

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "model/ode/culprit.hpp"
#include "model/ode/drive_scan.hpp"
#include "model/ode/recorder.hpp"
#include "model/ode/schedule.hpp"
#include "model/ode/stepper_registry.hpp"

namespace eabf {

struct OdeSpec {
  Equations equations;
  Design design;
  double t0 = 0;
  std::vector<Schedule> schedules;  // one for each group
  std::vector<int> outputs;         // see Recorder
  int other_outputs = 0;
  std::vector<std::string> steppers;
  std::vector<Rung> ladder;
  bool embedded = false;
  double max_steps = 0;
  ScanSettings scan;
  bool explain_failures = false;  // slower; fills in Solution::failure
  bool observe_after_events = false;
};

class OdeModel : public Model {
 public:
  OdeModel(const OdeSpec& spec, std::unique_ptr<OdeSystem> system,
           WorkMeter& meter)
      : spec_(spec),
        system_(std::move(system)),
        watch_(*system_, spec.equations, spec.explain_failures),
        poles_(*system_, spec.equations),
        scan_(spec.equations, system_->registers(), meter, spec.scan),
        recorder_(*system_, spec.outputs,
                  spec.equations.states + spec.other_outputs,
                  spec.design.points()),
        context_{*system_,
                 watch_,
                 poles_,
                 meter,
                 spec.max_steps,
                 spec.embedded,
                 recorder_.wants_gains()},
        steppers_(spec.steppers.size()),
        state_(spec.equations.states),
        switches_(spec.equations.segment.results.size()),
        has_segments_(!spec.equations.segment.code.empty() ||
                      spec.equations.forcings > 0 || system_->is_opaque()) {}

  Status solve(const double* parameters, int level, Solution& out) override {
    rung_ = &spec_.ladder.at(level);
    // Made on first use: most chains never need the stiff solver's matrices.
    auto& stepper = steppers_[rung_->stepper];
    if (!stepper)
      stepper = make_stepper(spec_.steppers[rung_->stepper], context_);
    stepper_ = stepper.get();
    out.estimate = stepper->estimate();
    for (int group = 0; group < spec_.design.groups(); ++group) {
      Status status = Status::bad_parameters;
      if (start(parameters, group, out.estimate)) {
        status = solve_group(group, out);
        if (watch_.left_domain(out.failure)) {
          out.failure.group = group;
          return Status::not_finite;
        }
      }
      if (status == Status::solved) continue;
      if (spec_.explain_failures) out.failure = explain(status, group);
      return status;
    }
    return Status::solved;
  }

  // A fitted mesh's error falls tenfold with each level, so some can be
  // skipped.
  int after_miss(int level, double excess, bool stalled) const override {
    const Rung& rung = spec_.ladder[level];
    if (stalled && rung.after_stall != kNoLevel) return rung.after_stall;
    if (rung.tolerance == 0 || !(excess > 10)) return level + 1;
    return level +
           static_cast<int>(std::min(3.0, std::ceil(std::log10(excess))));
  }

  int after_failure(int level) const override {
    return spec_.ladder[level].after_failure;
  }

 private:
  bool start(const double* parameters, int group, Estimate estimate) {
    double* const inputs = system_->inputs().data();
    spec_.design.gather_inputs(parameters, group, inputs);
    spec_.equations.setup.run(inputs, system_->registers(),
                              state_.value.data());
    for (int i = 0; i < length(state_.value); ++i) {
      state_.other[i] =
          estimate == Estimate::second_solution ? state_.value[i] : 0;
    }
    system_->restart();
    stepper_->restart();
    watch_.restart();
    scanning_ = scan_.start_group(group, system_->inputs(), rung_->step);
    recorder_.restart(estimate, state_.value.data());
    return all_finite(state_.value);
  }

  Status solve_group(int group, Solution& out) {
    const Schedule& schedule = spec_.schedules[group];
    const int end = spec_.design.group_start[group + 1];
    int point = spec_.design.group_start[group];
    auto event = schedule.events.begin();
    const auto apply_events = [&](double now) {
      for (; event != schedule.events.end() && event->time <= now; ++event) {
        apply(*event, out.estimate);
      }
    };
    double t = spec_.t0;
    for (int next = 0, stops = length(schedule.stops); next < stops;) {
      Segments segments{t, &schedule.stops[next], 1};
      // Nothing changes the equations or the state until the next event.
      const int most = is_batched() ? std::min(kMaxSegments, stops - next) : 1;
      while (segments.count < most &&
             (event == schedule.events.end() ||
              segments.ends[segments.count - 1] < event->time)) {
        ++segments.count;
      }
      Status status =
          has_segments_ ? pass_switches(schedule, segments) : Status::solved;
      if (status == Status::solved) status = advance(segments);
      if (status != Status::solved) return status;
      t = segments.ends[segments.count - 1];
      // As in deSolve, an observation sees the state before an event.
      if (spec_.observe_after_events) {
        apply_events(t);
        std::copy(state_.value.begin(), state_.value.end(),
                  state_.at_end_of(0));
      }
      point = recorder_.copies_states() && !watch_.is_active()
                  ? record<true>(schedule, segments, point, end, out)
                  : record<false>(schedule, segments, point, end, out);
      apply_events(t);
      next += segments.count;
    }
    if (scanning_) scan_.end_group(group);
    return Status::solved;
  }

  // Records the points at the ends of the segments, and returns the next. The
  // plain case has its own copy, as small models spend a tenth of a solve here.
  template <bool kPlain>
  int record(const Schedule& schedule, const Segments& segments, int point,
             int end, Solution& out) {
    const double* const times = spec_.design.time.data();
    for (int i = 0; i < segments.count; ++i) {
      const double t = segments.ends[i];
      double* const row = state_.at_end_of(i);
      if constexpr (!kPlain) recorder_.pass(row);
      for (; point < end && times[point] == t; ++point) {
        if constexpr (kPlain) {
          recorder_.copy(row, point, out);
        } else {
          if (has_segments_ && recorder_.needs_equations())
            freeze_at(schedule, t);
          watch_.settle(row);
          recorder_.record(t, row, point, out);
        }
      }
    }
    return point;
  }

  bool is_batched() const {
    return !has_segments_ && !watch_.is_active() && !spec_.observe_after_events;
  }

  // Crosses the segments, or only the first if a drive is not smooth on all.
  Status advance(Segments& segments) {
    if (watch_.is_active()) watch_.see(segments.from, state_.value.data());
    poles_.start(segments.from, state_.value.data());
    if (scanning_ && !is_smooth(segments)) {
      const bool was_several = std::exchange(segments.count, 1) > 1;
      if (!was_several || !is_smooth(segments)) {
        const Status status = pass_cuts(segments);
        if (status != Status::solved) return status;
      }
    }
    return stepper_->advance(*rung_, segments, state_);
  }

  bool is_smooth(const Segments& segments) {
    scan_.freeze(segments.from, state_.value.data());
    return scan_.is_smooth(segments.from, segments.ends[segments.count - 1],
                           rung_->step);
  }

  // Advances past every cut inside one segment, which then starts at the last.
  Status pass_cuts(Segments& segment) {
    const Cuts& cuts = scan_.cut(segment.from, *segment.ends, rung_->step);
    if (cuts.too_many) return Status::too_large;
    auto gap = cuts.gaps.begin();
    for (int done = 0; done < length(cuts.times);) {
      const int until = gap == cuts.gaps.end() ? length(cuts.times) : *gap;
      if (done == until) {
        segment.from = cuts.times[done++];
        ++gap;
        continue;
      }
      const int count = std::min(kMaxSegments, until - done);
      const Status status = stepper_->advance(
          *rung_, {segment.from, &cuts.times[done], count}, state_);
      if (status != Status::solved) return status;
      for (int i = 0; i < count; ++i) recorder_.pass(state_.at_end_of(i));
      done += count;
      segment.from = cuts.times[done - 1];
    }
    return Status::solved;
  }

  // The same for every switch.
  Status pass_switches(const Schedule& schedule, Segments& segment) {
    for (long long cuts = 0; static_cast<double>(cuts) < spec_.max_steps;
         ++cuts) {
      const double to = enter_segment(schedule, segment.from, *segment.ends);
      if (to == *segment.ends) return Status::solved;
      Segments part{segment.from, &to, 1};
      const Status status = advance(part);
      if (status != Status::solved) return status;
      recorder_.pass(state_.at_end_of(0));
      segment.from = to;
    }
    return Status::too_large;
  }

  // Freezes switches and forcings as they are at time `t`.
  void freeze_at(const Schedule& schedule, double t) {
    double* const r = system_->registers();
    r[kMidpointRegister] = t;
    for (int i = 0; i < spec_.equations.forcings; ++i) {
      schedule.forcings[i].piece(t, r + spec_.equations.forcing_register(i));
    }
    spec_.equations.segment.run(r, switches_.data());
  }

  // The end of the smooth segment that starts at `from`. One switch can move
  // another, so this looks again after each cut.
  double enter_segment(const Schedule& schedule, double from, double to) {
    for (bool cut = true; cut;) {
      freeze_at(schedule, from + (to - from) / 2);
      cut = false;
      for (const double time : switches_) {
        const double slack = 4 * kEpsilon * std::fabs(time);
        if (time > from + slack && time < to - slack) {
          to = time;
          cut = true;
        }
      }
    }
    system_->enter_segment(from, to);
    return to;
  }

  void apply(const Event& event, Estimate estimate) {
    double& value = state_.value[event.state];
    double& other = state_.other[event.state];
    if (recorder_.wants_gains())
      recorder_.gain(event.state, event.change(value), event.change(other));
    value = event.keep * value + event.add;
    other = estimate == Estimate::second_solution
                ? event.keep * other + event.add
                : std::fabs(event.keep) * other;
    recorder_.note_size(event.state, value);
  }

  Failure explain(Status status, int group) {
    Failure failure{Cause::initial_value, first_not_finite(state_.value),
                    spec_.t0};
    if (status != Status::bad_parameters) {
      const double span = spec_.schedules[group].stops.back() - spec_.t0;
      failure = find_culprit(*system_, watch_.last_time(), watch_.last_state(),
                             std::min(rung_->step * rung_->shrink, span / 100));
      if (status == Status::too_large) failure.cause = Cause::too_fast;
    }
    failure.group = group;
    return failure;
  }

  const OdeSpec& spec_;
  std::unique_ptr<OdeSystem> system_;
  PathWatch watch_;
  PoleWatch poles_;
  DriveScan scan_;
  Recorder recorder_;
  StepperContext context_;
  std::vector<std::unique_ptr<Stepper>> steppers_;
  const Rung* rung_ = nullptr;  // these three are of the solve under way
  Stepper* stepper_ = nullptr;
  bool scanning_ = false;
  OdeState state_;
  std::vector<double> switches_;
  bool has_segments_;
};

}  // namespace eabf

#endif
