#include "model/pde/pde_model.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "model/equation_failures.hpp"
#include "model/ode/rosenbrock.hpp"
#include "model/ode/step_size.hpp"
#include "model/pde/galerkin_matrix.hpp"
#include "model/pde/outputs.hpp"
#include "model/pde/posedness.hpp"

namespace eabf {
namespace {

class PdeModel : public Model {
 public:
  PdeModel(const PdeSpec& spec, WorkMeter& meter)
      : spec_(spec),
        meter_(meter),
        formulas_(spec, meter),
        space_(spec.space, meter),
        system_(spec, formulas_),
        grid_(system_.grid()),
        outputs_(spec, formulas_, space_, grid_),
        taken_(spec.design.groups()),
        sizes_(spec.point.states) {}

  void begin() override { planned_ = -1; }
  void hold_steps(bool hold) override { holds_steps_ = hold; }

  Status solve(const double* parameters, int group, int level,
               Solution& out) override {
    level_ = &spec_.ladder.at(level);
    out_ = &out;
    group_ = group;
    out.failure.group = group;
    if (!plan(parameters)) return Status::too_large;
    grid_.lay_out(space_, level_->halvings, state_);
    if (!all_finite(state_)) {
      const int state = first_not_finite(state_) / kNodes % grid_.states();
      return fail({kBadInitialValue, state, spec_.time.t0},
                  Status::bad_parameters);
    }
    if (length(change_) != length(state_)) resize();
    return walk();
  }

  bool widens_differences() const override { return true; }
  void widen_difference(int group, Solution& out) override {
    outputs_.widen_difference(group, level_->halvings, out);
  }

  int after_failure(int level) const override {
    return spec_.ladder[level].is_last_hope ? kNoLevel : level + 1;
  }

 private:
  using Pair = double __attribute__((vector_size(16)));
  // Steps need be no more exact than this share of the jumps between elements.
  static constexpr double kRoughnessShare = 0.1;
  // The first step tried, and the shortest allowed, as shares of the time.
  static constexpr double kFirstStep = 0.05, kShortestStep = 1e-13;
  // A state that starts from zero has this share of its first change as a size.
  // Against its own size alone, no step might be short enough.
  static constexpr double kFirstSize = 1e-3;
  // A step is stretched by up to this much to reach the end of a piece.
  static constexpr double kStretch = 1.1;

  // Where a step ended, as a share of its piece of the time axis.
  struct Taken {
    int piece;
    double share;
  };

  bool plan(const double* parameters) {
    if (planned_ != group_) {
      planned_ = -1;
      if (!formulas_.plan(parameters, group_) ||
          !space_.plan(parameters, group_))
        return false;
      space_.drop_slivers();
    }
    planned_ = group_;
    double elements = 0;
    for (const Axis::Piece& piece : space_.pieces())
      elements += std::ldexp(piece.count, level_->halvings);
    return elements >= 1 && elements <= spec_.most_elements;
  }

  void resize() {
    method_ =
        std::make_unique<Rodas<Eigen::Dynamic, GalerkinMatrix, Pair, Galerkin>>(
            system_);
    for (std::vector<double>* each : {&change_, &error_, &between_})
      each->resize(state_.size());
  }

  Status fail(Failure failure, Status status) {
    failure.group = group_;
    out_->failure = failure;
    return status;
  }

  Status walk() {
    const std::vector<Axis::Piece>& pieces = formulas_.time().pieces();
    point_ = spec_.design.group_start[group_];
    work_ = 0;
    next_taken_ = 0;
    if (!holds_steps_) taken_[group_].clear();
    std::fill(sizes_.begin(), sizes_.end(), 0.0);
    step_size_.set(kFirstStep * level_->step_share *
                   (pieces.back().to - spec_.time.t0));
    for (int k = 0; k < length(pieces); ++k) {
      formulas_.enter_piece(k);
      step_size_.forget();
      observe(pieces[k].from, 0, true);
      for (double t = pieces[k].from; t < pieces[k].to;) {
        const Status status = step(k, t);
        if (status != Status::solved) return status;
      }
    }
    observe(pieces.back().to, 0, true);
    return Status::solved;
  }

  // Moves `t` on by one accepted step.
  Status step(int index, double& t) {
    const Axis::Piece& piece = formulas_.time().pieces()[index];
    system_.freeze(t, state_.data());
    const Failure ill =
        find_ill_posed(spec_.point, system_, t == spec_.time.t0);
    if (ill.cause != kUnknownCause) {
      return fail({ill.cause, ill.state, t},
                  may_be_cured(ill, spec_.point, t == spec_.time.t0)
                      ? Status::not_finite
                      : Status::bad_parameters);
    }
    const double span = piece.to - piece.from;
    step_size_.cap(span / piece.count * level_->step_share);
    for (;;) {
      double end = t + kStretch * step_size_.next() < piece.to
                       ? t + step_size_.next()
                       : piece.to;
      if (holds_steps_ && !next_held(index, end)) return Status::bad_parameters;
      const double h = end - t;
      method_->take(t, h, state_.data(), change_.data(), error_.data());
      meter_.spend(method_->cost());
      if ((work_ += grid_.count()) > spec_.most_work)
        return fail({kTooFast, worst_, t}, Status::too_large);
      const double error = measure_error(t > spec_.time.t0);
      if (error <= 1 || (holds_steps_ && error < kInfinity)) {
        if (!holds_steps_)
          taken_[group_].push_back(
              {index, end == piece.to ? 1 : (end - piece.from) / span});
        step_size_.accept(h, error);
        observe(t, h, false);
        for (int i = 0; i < length(state_); ++i) state_[i] += change_[i];
        t = end;
        return Status::solved;
      }
      step_size_.reject(h, error);
      if (holds_steps_ ||
          !(step_size_.next() >
            kShortestStep * (std::fabs(t) + kShortestStep * span)))
        return fail(
            {error < kInfinity ? kUnbounded : kUndefinedRate, worst_, t},
            Status::not_finite);
    }
  }

  // False if the time axis is not cut as it was.
  bool next_held(int index, double& end) {
    const std::vector<Taken>& taken = taken_[group_];
    if (next_taken_ == length(taken) || taken[next_taken_].piece != index)
      return false;
    const Axis::Piece& piece = formulas_.time().pieces()[index];
    const double share = taken[next_taken_++].share;
    end = share == 1 ? piece.to : piece.from + share * (piece.to - piece.from);
    return true;
  }

  // Over the tolerance, for the worst state. Each is measured against the
  // largest that it has been. A jump in the initial profile is exact, so the
  // first step may not lean on its roughness.
  double measure_error(bool allows_roughness) {
    double worst = 0;
    for (int i = 0; i < grid_.states(); ++i) {
      const Stabiliser::Survey& all = system_.stabiliser().survey(i);
      sizes_[i] = std::max({sizes_[i], all.most, -all.least});
      double squares = 0, size = sizes_[i];
      for (int e = 0; e < grid_.count(); ++e) {
        const int at = grid_.offset(e, i);
        squares += NodalView(&error_[at]).squaredNorm();
        size = std::max(size, NodalView(&change_[at]).cwiseAbs().maxCoeff());
      }
      if (squares == 0) continue;
      if (sizes_[i] == 0 && size < kInfinity) sizes_[i] = kFirstSize * size;
      const double allowed =
          std::max(level_->tolerance * size,
                   allows_roughness ? kRoughnessShare * all.roughness : 0);
      const double own =
          std::sqrt(squares / (grid_.count() * kNodes)) / allowed;
      if (own <= worst) continue;
      worst = std::min(kInfinity, own);  // NaN gives the first
      worst_ = i;
    }
    return worst;
  }

  // Records the points within the step from `t`, or else those at `t` itself.
  void observe(double t, double h, bool is_at_start) {
    const int end = spec_.design.group_start[group_ + 1];
    for (bool has_curve = false; point_ < end;) {
      const double time = spec_.design.time[point_];
      if (is_at_start
              ? time > t
              : time >= t + h || time >= formulas_.time().pieces().back().to)
        return;
      const double* state = state_.data();
      if (time > t) {
        bends_.resize(kBends * state_.size());
        if (!std::exchange(has_curve, true)) method_->find_bends(bends_.data());
        interpolate(length(state_), state, change_.data(), bends_.data(),
                    (time - t) / h, between_.data());
        state = between_.data();
      }
      formulas_.set_time(time);
      point_ = outputs_.record(point_, end, state, level_->halvings, *out_);
    }
  }

  const PdeSpec& spec_;
  WorkMeter& meter_;
  PointFormulas formulas_;
  Axis space_;
  Galerkin system_;
  Grid& grid_;
  PdeOutputs outputs_;
  std::unique_ptr<StepMethod> method_;
  StepSize step_size_;
  std::vector<std::vector<Taken>> taken_;  // in each group's latest solve
  std::vector<double> state_, change_, error_, bends_, between_, sizes_;
  bool holds_steps_ = false;
  int planned_ = -1;  // the group whose axes are ready
  // The rest are of the solve under way.
  const PdeLevel* level_ = nullptr;
  Solution* out_ = nullptr;
  int group_ = 0, point_ = 0, next_taken_ = 0, worst_ = 0;
  double work_ = 0;
};

}  // namespace

std::unique_ptr<Model> make_pde_model(const PdeSpec& spec, WorkMeter& meter) {
  return std::make_unique<PdeModel>(spec, meter);
}

}  // namespace eabf
