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

#include "model/ode/schedule.hpp"
#include "model/ode/stepper_registry.hpp"

namespace eabf {

struct OdeSpec {
  Equations equations;
  Design design;
  double t0 = 0;
  std::vector<Schedule> schedules;  // one for each group
  std::vector<int> outputs;         // the states, then the other outputs
  int other_outputs = 0;
  std::vector<std::string> steppers;
  std::vector<Rung> ladder;
  bool embedded = false;
  double max_steps = 0;
};

class OdeModel : public Model {
 public:
  OdeModel(const OdeSpec& spec, std::unique_ptr<OdeSystem> system,
           WorkMeter& meter)
      : spec_(spec),
        system_(std::move(system)),
        context_{*system_, meter, spec.embedded, spec.max_steps},
        steppers_(spec.steppers.size()),
        states_(spec.equations.states),
        state_(states_),
        values_(states_ + spec.other_outputs),
        others_(values_),
        moved_(values_),
        switches_(spec.equations.segment.results.size()),
        has_segments_(!spec.equations.segment.code.empty() ||
                      spec.equations.forcings > 0),
        states_only_(std::all_of(spec.outputs.begin(), spec.outputs.end(),
                                 [&](int i) { return i < states_; })) {}

  Status solve(const double* parameters, int level, Solution& out) override {
    const Rung& rung = spec_.ladder.at(level);
    // Made on first use: most chains never need the stiff solver's matrices.
    auto& stepper = steppers_[rung.stepper];
    if (!stepper)
      stepper = make_stepper(spec_.steppers[rung.stepper], context_);
    out.estimate = stepper->estimate();
    for (int group = 0; group < spec_.design.groups(); ++group) {
      if (!start(parameters, group, out.estimate))
        return Status::bad_parameters;
      const Status status = solve_group(group, rung, *stepper, out);
      if (status != Status::solved) return status;
    }
    return Status::solved;
  }

  // A fitted mesh's error falls tenfold with each level, so some can be
  // skipped.
  int after_miss(int level, double excess) const override {
    if (spec_.ladder[level].tolerance == 0 || !(excess > 10)) return level + 1;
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
    for (int i = 0; i < states_; ++i) {
      state_.other[i] =
          estimate == Estimate::second_solution ? state_.value[i] : 0;
    }
    return all_finite(state_.value);
  }

  Status solve_group(int group, const Rung& rung, Stepper& stepper,
                     Solution& out) {
    const Schedule& schedule = spec_.schedules[group];
    const int end = spec_.design.group_start[group + 1];
    int point = spec_.design.group_start[group];
    auto event = schedule.events.begin();
    double t = spec_.t0;
    stepper.restart();
    for (int next = 0, stops = length(schedule.stops); next < stops;) {
      Segments segments{t, &schedule.stops[next], 1};
      if (has_segments_) {
        const Status status = pass_switches(schedule, rung, stepper, segments);
        if (status != Status::solved) return status;
      } else {
        // Nothing changes the equations or the state until the next event.
        const int most = std::min(kMaxSegments, stops - next);
        while (segments.count < most &&
               (event == schedule.events.end() ||
                segments.ends[segments.count - 1] < event->time)) {
          ++segments.count;
        }
      }
      const Status status = stepper.advance(rung, segments, state_);
      if (status != Status::solved) return status;
      // As in deSolve, an observation sees the state before an event.
      for (int i = 0; i < segments.count; ++i) {
        t = segments.ends[i];
        for (; point < end && spec_.design.time[point] == t; ++point) {
          record(schedule, state_.at_end_of(i), point, out);
        }
      }
      for (; event != schedule.events.end() && event->time <= t; ++event) {
        apply(*event, out.estimate);
      }
      next += segments.count;
    }
    return Status::solved;
  }

  // Advances past every switch inside one segment, which then starts at the
  // last.
  Status pass_switches(const Schedule& schedule, const Rung& rung,
                       Stepper& stepper, Segments& segment) {
    for (long long cuts = 0; static_cast<double>(cuts) < spec_.max_steps;
         ++cuts) {
      const double to = enter_segment(schedule, segment.from, *segment.ends);
      if (to == *segment.ends) return Status::solved;
      const Status status =
          stepper.advance(rung, {segment.from, &to, 1}, state_);
      if (status != Status::solved) return status;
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
    return to;
  }

  void apply(const Event& event, Estimate estimate) {
    double& value = state_.value[event.state];
    double& other = state_.other[event.state];
    value = event.keep * value + event.add;
    other = estimate == Estimate::second_solution
                ? event.keep * other + event.add
                : std::fabs(event.keep) * other;
  }

  // `state` is a row of the trace.
  void record(const Schedule& schedule, const double* state, int point,
              Solution& out) {
    if (!states_only_)
      observe(schedule, spec_.design.time[point], state, out.estimate);
    const double* const values = states_only_ ? state : values_.data();
    const double* const others =
        states_only_ ? state + states_ : others_.data();
    std::size_t cell = point;
    for (const int output : spec_.outputs) {
      out.value[cell] = values[output];
      out.other[cell] = others[output];
      cell += spec_.design.points();
    }
  }

  void observe(const Schedule& schedule, double t, const double* state,
               Estimate estimate) {
    if (has_segments_) freeze_at(schedule, t);
    const auto complete = [&](std::vector<double>& all) {
      system_->observe(t, all.data(), all.data() + states_);
    };
    std::copy_n(state, states_, values_.begin());
    std::copy_n(state + states_, states_, others_.begin());
    complete(values_);
    if (estimate == Estimate::second_solution) complete(others_);
    if (estimate != Estimate::magnitude) return;
    // The errors' signs are unknown, so their effects add up.
    std::fill(others_.begin() + states_, others_.end(), 0.0);
    for (int k = 0; k < states_; ++k) {
      moved_ = values_;
      moved_[k] += others_[k];
      complete(moved_);
      for (int i = states_; i < length(values_); ++i) {
        others_[i] += std::fabs(moved_[i] - values_[i]);
      }
    }
  }

  const OdeSpec& spec_;
  std::unique_ptr<OdeSystem> system_;
  StepperContext context_;
  std::vector<std::unique_ptr<Stepper>> steppers_;
  int states_;
  OdeState state_;
  std::vector<double> values_, others_, moved_, switches_;
  bool has_segments_;
  bool states_only_;
};

}  // namespace eabf

#endif
