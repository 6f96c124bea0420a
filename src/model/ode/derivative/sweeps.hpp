// The two passes over a recorded solve: forward with directions of the
// parameters, and in reverse with weights on the outputs.
#ifndef EABF_MODEL_ODE_DERIVATIVE_SWEEPS_HPP
#define EABF_MODEL_ODE_DERIVATIVE_SWEEPS_HPP

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <vector>

#include "model/ode/derivative/linear_step_derivatives.hpp"
#include "model/ode/derivative/step_record.hpp"
#include "support/work_meter.hpp"

namespace eabf {

class Sweeps {
 public:
  Sweeps(const StepRecord& record, OdeSystem& system,
         const std::vector<char>& varies, WorkMeter& meter)
      : record_(record),
        system_(system),
        meter_(meter),
        derivatives_(system, varies),
        n_(system.states()) {}

  // `rows` has a row for each quantity, with those of the inputs filled in.
  void tangent(const Lanes& lanes, int inputs, double* rows) {
    derivatives_.start_tangent(lanes);
    derivatives_.use_tape(rows);
    lanes.resize(stages_, rodas::kStages * n_);
    Quantity done = inputs + 1;
    int snapshot = -1;
    for (const Run& run : record_.runs) {
      record_.tape.tangent(lanes, done, run.first, rows);
      if (run.snapshot != snapshot) {
        snapshot = run.snapshot;
        const Quantity* link = load(snapshot);
        for (const int index : record_.registers) {
          lanes.copy(lanes.row(derivatives_.rows(), index),
                     lanes.row(rows, *link++));
        }
      }
      tangent_run(lanes, run, rows);
      spend(run, kTangentCost + kLaneCost * lanes.width());
      done = run.end;
    }
    record_.tape.tangent(lanes, done, record_.tape.size(), rows);
  }

  // `weights` has one for each quantity. Those of the inputs are the result.
  void adjoint(int inputs, bool carefully, double* weights) {
    derivatives_.start_adjoint(carefully);
    derivatives_.use_tape(weights);
    on_change_.resize(n_);
    Quantity left = record_.tape.size();
    const Quantity* link = nullptr;
    for (int i = length(record_.runs) - 1; i >= 0; --i) {
      const Run& run = record_.runs[i];
      record_.tape.adjoint(run.end, left, weights);
      left = run.first;
      // A walk that was tried and dropped has no weight, and may not be finite.
      if (std::any_of(weights + run.first, weights + run.end,
                      [](double weight) { return weight != 0; })) {
        if (link == nullptr) link = load(run.snapshot);
        adjoint_run(run, weights);
        spend(run, kAdjointCost);
      }
      if (link == nullptr ||
          (i > 0 && record_.runs[i - 1].snapshot == run.snapshot))
        continue;
      for (const auto& derivatives : methods_) {
        if (derivatives) derivatives->end_adjoint();
      }
      for (const int index : record_.registers)
        weights[*link++] += std::exchange(derivatives_.weights()[index], 0);
      link = nullptr;
    }
    record_.tape.adjoint(inputs + 1, left, weights);
  }

 private:
  using Run = StepRecord::Run;
  // As multiples of the step itself.
  static constexpr double kAdjointCost = 3, kTangentCost = 4, kLaneCost = 0.4;
  // A step that reads its own curve is differentiated again until that settles.
  static constexpr int kMostRounds = 40;
  static constexpr double kSettled = 1e-9;

  StepDerivatives& method(const Run& run) {
    auto& derivatives = methods_[static_cast<int>(run.kind)];
    if (derivatives) return *derivatives;
    if (run.kind == StepKind::rodas) {
      derivatives = std::make_unique<RodasDerivatives>(derivatives_);
    } else if (run.kind == StepKind::linear) {
      derivatives = std::make_unique<LinearStepDerivatives>(derivatives_);
    } else {
      derivatives = std::make_unique<CashKarpDerivatives>(derivatives_);
    }
    return *derivatives;
  }

  void spend(const Run& run, double factor) {
    meter_.spend(factor * record_.step_costs[static_cast<int>(run.kind)] *
                 (run.end_step - run.first_step));
  }

  // Returns the quantities in the snapshot's registers.
  const Quantity* load(int index) {
    const StepRecord::Snapshot& snapshot = record_.snapshots[index];
    const double* value = record_.numbers.data() + snapshot.start;
    for (const int target : record_.registers)
      system_.registers()[target] = *value++;
    system_.hold_outcomes(snapshot.holds_outcomes);
    return record_.links.data() + snapshot.quantities;
  }

  // `next` is the first Between that the sweep has still to reach.
  TakenStep taken(int index, int next) {
    const StepRecord::Step& step = record_.steps[index];
    if (ImplicitValues* const implicit = system_.implicit())
      implicit->recall(&record_.numbers[step.start - implicit->memory()],
                       step.t, step.h);
    return {step.t, step.h, &record_.numbers[step.start],
            next >= 0 && next < length(record_.betweens) &&
                record_.betweens[next].step == index};
  }

  bool has_delays() const { return system_.equations().implicit.has_delays(); }
  bool has_read_ahead() {
    return has_delays() && system_.implicit()->delays()->take_read_ahead();
  }

  // Whether each direction of the stages is as it was in the round before.
  bool have_stages_settled(const Lanes& lanes, int stages) {
    const int size = stages * n_ * lanes.width();
    bool is_settled = !earlier_.empty();
    for (int lane = 0; lane < lanes.width() && is_settled; ++lane) {
      double move = 0, largest = 0;
      for (int k = lane; k < size; k += lanes.width()) {
        move = std::max(move, std::fabs(stages_[k] - earlier_[k]));
        largest = std::max(largest, std::fabs(stages_[k]));
      }
      is_settled = move <= kSettled * largest;
    }
    earlier_.assign(stages_.begin(), stages_.begin() + size);
    return is_settled;
  }

  void tangent_run(const Lanes& lanes, const Run& run, double* rows) {
    StepDerivatives& derivatives = method(run);
    double* const state = lanes.row(rows, run.state);
    double* const gains = lanes.row(state, n_);
    for (int i = 0; i < n_; ++i) {
      lanes.copy(lanes.row(state, i),
                 lanes.row(rows, record_.links[run.start + i]));
    }
    if (record_.has_gains) lanes.clear(gains, n_);
    int next = run.first_between;
    for (int index = run.first_step; index < run.end_step; ++index) {
      const TakenStep step = taken(index, next);
      const auto add_change = [&](double* out, double share) {
        const StepDerivatives::Factors by = derivatives.factors(step.h, share);
        lanes.run([&](const Lanes& wide) {
          wide.add_blocks(out, by.data(), stages_.data(), derivatives.stages(),
                          n_);
        });
      };
      const int first = next;
      while (next < run.end_between && record_.betweens[next].step == index)
        ++next;
      const auto write_betweens = [&](bool has_stages) {
        for (int k = first; k < next; ++k) {
          double* const out = lanes.row(rows, record_.betweens[k].first);
          lanes.copy(out, state, n_);
          if (has_stages) add_change(out, record_.betweens[k].share);
        }
      };
      if (has_delays()) write_betweens(false);
      earlier_.clear();
      for (int round = 0; round < kMostRounds; ++round) {
        derivatives.tangent(lanes, step, state, stages_.data());
        write_betweens(true);
        if (!has_read_ahead() ||
            have_stages_settled(lanes, derivatives.stages()))
          break;
      }
      add_change(state, 1);
      if (record_.has_gains) add_change(gains, 1);
      derivatives.end_tangent(lanes, step, state,
                              record_.has_gains ? gains : nullptr);
    }
  }

  void adjoint_run(const Run& run, double* weights) {
    StepDerivatives& derivatives = method(run);
    double* const on_state = weights + run.state;
    int next = run.end_between - 1;
    for (int index = run.end_step - 1; index >= run.first_step; --index) {
      const TakenStep step = taken(index, next);
      for (int i = 0; i < n_; ++i)
        on_change_[i] =
            on_state[i] + (record_.has_gains ? on_state[n_ + i] : 0);
      const int last = next;
      while (next >= run.first_between && record_.betweens[next].step == index)
        --next;
      double largest = 0;
      for (int round = 0; round < kMostRounds; ++round) {
        double left = 0;
        for (int k = last; k > next; --k) {
          double* const on_value = weights + record_.betweens[k].first;
          derivatives.adjoint_within(step, record_.betweens[k].share, on_value);
          for (int i = 0; i < n_; ++i) {
            left = std::max(left, std::fabs(on_value[i]));
            on_state[i] += std::exchange(on_value[i], 0);
          }
        }
        derivatives.adjoint(step, on_change_.data(), on_state);
        if (!has_read_ahead() || (round > 0 && left <= kSettled * largest))
          break;
        if (round > 0) largest = std::max(largest, left);
        std::fill(on_change_.begin(), on_change_.end(), 0.0);
      }
    }
    for (int i = 0; i < n_; ++i)
      weights[record_.links[run.start + i]] += on_state[i];
  }

  const StepRecord& record_;
  OdeSystem& system_;
  WorkMeter& meter_;
  SystemDerivatives derivatives_;
  std::array<std::unique_ptr<StepDerivatives>, kStepKinds> methods_;
  std::vector<double> stages_, on_change_, earlier_;
  int n_;
};

}  // namespace eabf

#endif
