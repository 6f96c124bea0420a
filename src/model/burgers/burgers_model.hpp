#ifndef EABF_MODEL_BURGERS_BURGERS_MODEL_HPP
#define EABF_MODEL_BURGERS_BURGERS_MODEL_HPP

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "expression/program.hpp"
#include "model/burgers/kernel.hpp"
#include "model/burgers/riemann.hpp"
#include "model/design.hpp"
#include "model/model.hpp"

namespace eabf {

struct BurgersSpec {
  Setup setup;  // gives the four members of Riemann
  Design design;
  std::vector<double> place;  // of each point
  double from = 0, to = 0, cfl = 0;
  std::vector<int> cells;  // at each level
  // At each level, an error at the observations over Cockburn's two viscous
  // terms. Empty unless that is the estimator.
  std::vector<double> ratios;
  std::vector<int> outputs;  // 0 is u; 1 to 3 are Cockburn's terms
  double max_cell_steps = 0;
  int max_width = 0;
  bool exact = false;  // use the closed form, as a reference
};

class BurgersModel : public Model {
 public:
  BurgersModel(const BurgersSpec& spec, WorkMeter& meter)
      : spec_(spec),
        meter_(meter),
        registers_(spec.setup.registers),
        inputs_(spec.design.inputs()),
        with_terms_(std::any_of(spec.outputs.begin(), spec.outputs.end(),
                                [](int output) { return output > 0; })) {}

  Status solve(const double* parameters, int /*part*/, int level,
               Solution& out) override {
    const int cells = spec_.cells.at(level);
    kernel_ = choose_kernel(cells, spec_.max_width);
    dz_ = (spec_.to - spec_.from) / cells;
    for (Field* field : {&fields_.u, &fields_.scratch, &fields_.before}) {
      field->reshape(cells / kernel_.lanes, kernel_.lanes);
    }
    if (!spec_.ratios.empty()) out.estimate = Estimate::magnitude;
    const double ratio = spec_.ratios.empty() ? 0 : spec_.ratios.at(level);
    for (int group = 0; group < spec_.design.groups(); ++group) {
      std::array<double, 4> values{};
      spec_.design.gather_inputs(parameters, group, inputs_.data());
      spec_.setup.run(inputs_.data(), registers_.data(), values.data());
      problem_ = {values[0], values[1], values[2], values[3]};
      if (!problem_.is_valid()) return Status::bad_parameters;
      const Status status = spec_.exact ? write_exact(group, out)
                                        : solve_group(group, ratio, out);
      if (status != Status::solved) return status;
    }
    return Status::solved;
  }

  // The scheme is stable on every grid, so refining cannot cure an overflow.
  int after_failure(int /*level*/) const override { return kNoLevel; }

 private:
  Status write_exact(int group, Solution& out) const {
    const Design& design = spec_.design;
    out.estimate = Estimate::magnitude;
    for (int i = design.group_start[group]; i < design.group_start[group + 1];
         ++i) {
      out.value[i] = problem_.exact(spec_.place[i], design.time[i]);
      if (out.estimate != Estimate::none) out.other[i] = 0;
    }
    return Status::solved;
  }

  Status solve_group(int group, double ratio, Solution& out) {
    const Design& design = spec_.design;
    const int end = design.group_start[group + 1];
    const double horizon = design.time[end - 1];
    const double longest = longest_step(horizon);
    if (horizon > 0 &&
        !(horizon / longest * fields_.u.cells() <= spec_.max_cell_steps)) {
      return Status::too_large;
    }
    start();
    double t = 0;
    for (int point = design.group_start[group]; point < end; ++point) {
      advance(t, design.time[point], longest, out);
      t = design.time[point];
      const double z = spec_.place[point];
      const std::array<double, 4> values{
          t == 0 ? problem_.initial(z) : spline_value(fields_.u, position(z)),
          initial_error_, residual_,
          std::sqrt(8 * largest_variation_ * variation_integral_ *
                    problem_.viscosity)};
      if (!std::isfinite(values[0])) return Status::not_finite;
      std::size_t cell = point;
      for (const int output : spec_.outputs) {
        out.value[cell] = values[output];
        if (out.estimate != Estimate::none)
          out.other[cell] = t == 0 ? 0 : ratio * (initial_error_ + residual_);
        cell += design.points();
      }
    }
    return Status::solved;
  }

  double position(double z) const { return (z - spec_.from) / dz_; }

  // The CFL rule. By the maximum principle the fastest speed is an initial one.
  // Diffusion's own speed keeps a nearly still problem from taking one step.
  double longest_step(double horizon) const {
    const double speed =
        std::max({std::fabs(problem_.left), std::fabs(problem_.right),
                  std::sqrt(problem_.viscosity / horizon)});
    return spec_.cfl * dz_ / speed;
  }

  // Averages of the step under a hat two cells wide. Plain cell averages have
  // the same mass, but an error that swings with z0's place in its cell, which
  // can make two grids agree when both are wrong.
  void start() {
    const double edge = position(problem_.z0);
    for (int cell = 0; cell < fields_.u.cells(); ++cell) {
      const double s = std::clamp(edge - (cell + 0.5), -1.0, 1.0);
      const double share = 0.5 + s - s * std::fabs(s) / 2;
      fields_.u[cell] = share * problem_.left + (1 - share) * problem_.right;
    }
    residual_ = variation_integral_ = 0;
    if (!with_terms_ && spec_.ratios.empty()) return;
    largest_variation_ = total_variation();
    // The spline differs from the step within five cells of it.
    constexpr int kPerCell = 32;
    const double centre = std::clamp(edge, -8.0, fields_.u.cells() + 8.0);
    initial_error_ = 0;
    for (int i = -6 * kPerCell; i < 6 * kPerCell; ++i) {
      const double value =
          spline_value(fields_.u, centre + (i + 0.5) / kPerCell);
      const double step = i < 0 ? problem_.left : problem_.right;
      initial_error_ += std::fabs(value - step) * dz_ / kPerCell;
    }
  }

  void advance(double t, double to, double longest, Solution& out) {
    // Crank-Nicolson rings if a step is long against the time that diffusion
    // has had to smooth the jump, so the first few steps are shorter.
    while (t < to) {
      const double width = std::sqrt(problem_.viscosity * t) + dz_;
      const double gentle = 0.25 * dz_ * width / problem_.viscosity;
      if (gentle >= longest || t + 4 * gentle >= to) {
        const double steps = steps_to_cover(to - t, std::min(gentle, longest));
        return take_steps((to - t) / steps, static_cast<long long>(steps), out);
      }
      take_steps(gentle, 4, out);
      t += 4 * gentle;
    }
  }

  void take_steps(double dt, long long steps, Solution& out) {
    constexpr int kRun = 64;
    coefficients_.set(dt, dz_, problem_.viscosity, fields_.u.rows());
    for (; steps > 0; steps -= kRun) {
      const int run = static_cast<int>(std::min<long long>(steps, kRun));
      // A calibrated estimate can let one step's residual stand for its run's.
      const int measured = with_terms_ ? run : spec_.ratios.empty() ? 0 : 1;
      kernel_.take_steps(coefficients_, fields_, run - measured, false);
      if (measured > 0) {
        residual_ +=
            kernel_.take_steps(coefficients_, fields_, measured, true) * run /
            measured;
      }
      meter_.spend((5.0 * run + 25.0 * measured) * fields_.u.cells());
      if (front_is_at_boundary()) out.flags |= kFrontAtBoundary;
      if (!with_terms_) continue;
      const double variation = total_variation();
      largest_variation_ = std::max(largest_variation_, variation);
      variation_integral_ += variation * run * dt;
    }
  }

  // Refining cannot see the error of cutting the line to a finite domain.
  bool front_is_at_boundary() const {
    const Field& u = fields_.u;
    const double allowed = 1e-4 * std::fabs(problem_.left - problem_.right) +
                           1e-9 * std::fabs(problem_.left);
    return std::fabs(u[0] - problem_.left) > allowed ||
           std::fabs(u[u.cells() - 1] - problem_.right) > allowed;
  }

  double total_variation() const {
    const Field& u = fields_.u;
    double sum = 0;
    for (const double* cell = u.row(1); cell < u.row(u.rows()); ++cell) {
      sum += std::fabs(*cell - cell[-kernel_.lanes]);
    }
    for (int lane = 1; lane < kernel_.lanes; ++lane) {
      sum += std::fabs(u.row(0)[lane] - u.row(u.rows() - 1)[lane - 1]);
    }
    return sum;
  }

  const BurgersSpec& spec_;
  WorkMeter& meter_;
  std::vector<double> registers_, inputs_;
  bool with_terms_;
  Riemann problem_{};
  Kernel kernel_{};
  Fields fields_;
  StepCoefficients coefficients_;
  double dz_ = 0;
  double initial_error_ = 0, residual_ = 0;
  double largest_variation_ = 0, variation_integral_ = 0;
};

}  // namespace eabf

#endif
