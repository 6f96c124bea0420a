#include "model/pde/pde_model.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "model/pde/pde_solver.hpp"

namespace eabf {
namespace {

// Where the error falls as slowly as it can, as 1 over the logarithm of the
// elements' width, it is at most so many times the difference: with layers, and
// with none.
constexpr double kMostWidening = 8, kMostUngradedWidening = 16;
// Where elements do not follow a break, the error falls unevenly, and two
// levels may agree by chance in every place at once. The estimate is then at
// least this share of the difference from a third.
constexpr double kThirdShare = 0.4;
// A switch is at most half a point from its place, on a mesh twice as fine.
constexpr double kDoubtedShare = 0.25;
// The difference that stands for one of unknown size.
constexpr double kUnknownGap = 1e100;

// How far the finest layer lies below its element, in e-folds.
double layer_depth(const PdeLevel& level) {
  double depth = std::log(level.parts);
  for (const double share : level.layer_shares) depth -= std::log(share);
  return depth;
}

class PdeModel final : public Model {
 public:
  PdeModel(const PdeSpec& spec, WorkMeter& meter)
      : spec_(spec),
        solver_(spec, true, meter),
        is_at_limit_(spec.design.groups()),
        values_(spec.ladder.size()),
        extra_(0) {}

  void begin() override {
    solver_.begin();
    is_planned_ = false;
  }

  Status solve(const double* parameters, int group, int level,
               Solution& out) override {
    level_ = level;
    if (!is_planned_ || course_.group != group) {
      const Status status =
          solver_.plan(parameters, group, nullptr, course_, out.failure);
      is_planned_ = status == Status::solved;
      if (!is_planned_) return status;
    }
    is_at_limit_[group] =
        static_cast<char>(level + 1 == length(spec_.ladder) ||
                          !cut_lines(spec_, course_.outline,
                                     spec_.ladder[level + 1], next_lines_));
    const Status status = solver_.solve(course_, level, out);
    hidden_ = course_.hidden;
    if (spec_.formulas.has_loose_breaks || spec_.formulas.grades_jumps)
      keep_values(level, out);
    return status;
  }

  bool is_at_limit(int group) const override {
    return is_at_limit_[group] != 0;
  }

  bool widens_differences() const override { return true; }

  void widen_difference(int group, Solution& out) override {
    widen_beside(spec_, group, solver_.resolution(level_)->beside,
                 solver_.resolution(level_ - 1)->beside, out);
    const Scheme::Exponents least =
        solver_.resolution(level_)->matrix.least_exponents();
    const double scale =
        std::clamp(1 / corner_gain(least.plain), 1.0, kMostWidening);
    widen(out, [scale](std::size_t, double gap) { return scale * gap; });
    if (spec_.formulas.has_loose_breaks) widen_for_breaks(out);
    if (least.relieved < 1)
      add_doubts(1 / (1 + corner_gain(least.relieved)), out);
    if (hidden_.edge && spec_.formulas.dimensions == 1 &&
        spec_.formulas.has_loose_breaks)
      add_doubts(kDoubtedShare, out);
    if (hidden_.peak)
      widen(out, [](std::size_t, double) { return kUnknownGap; });
  }

  int after_failure(int level) const override {
    return spec_.ladder[level].is_last_hope ? kNoLevel : level + 1;
  }

 private:
  template <class Body>
  void each_cell(const Solution& out, const Body& body) const {
    const std::vector<int>& starts = spec_.design.group_start;
    for (std::size_t first = 0; first < out.value.size();
         first += spec_.design.points()) {
      for (int point = starts[course_.group]; point < starts[course_.group + 1];
           ++point)
        body(first + point);
    }
  }

  void keep_values(int level, const Solution& out) {
    values_[level].resize(out.value.size());
    each_cell(
        out, [&](std::size_t cell) { values_[level][cell] = out.value[cell]; });
  }

  // Each difference becomes size(cell, its own size), if that is larger.
  template <class Size>
  void widen(Solution& out, const Size& size) const {
    each_cell(out, [&](std::size_t cell) {
      const double value = out.value[cell], gap = out.other[cell] - value,
                   wider = size(cell, std::fabs(gap));
      if (wider > std::fabs(gap) && wider < kInfinity)
        out.other[cell] = value + std::copysign(wider, gap);
    });
  }

  // Beside a singular corner the error falls as the finest layer's width to
  // twice the exponent. This is the difference over the error that is left.
  double corner_gain(double exponent) const {
    return std::expm1(2 * exponent *
                      (layer_depth(spec_.ladder[level_]) -
                       layer_depth(spec_.ladder[level_ - 1])));
  }

  bool solve_extra(int level, const Solution& like) {
    extra_.value.resize(like.value.size());
    return level >= 0 &&
           solver_.solve(course_, level, extra_) == Status::solved;
  }

  // Two differences of one sign also show how slowly the error falls.
  void widen_for_breaks(Solution& out) {
    if (!solve_extra(level_ - 2, out)) {
      return widen(out,
                   [](std::size_t, double gap) { return kMostWidening * gap; });
    }
    const auto log_parts = [this](int back) {
      return std::log(spec_.ladder[level_ - back].parts);
    };
    const double stretch =
        (log_parts(1) - log_parts(2)) / (log_parts(0) - log_parts(1));
    widen(out, [&](std::size_t cell, double) {
      const double fine = values_[level_][cell],
                   middle = values_[level_ - 1][cell],
                   coarse = extra_.value[cell];
      const double ratio =
          finite_or_zero(stretch * (fine - middle) / (middle - coarse));
      const double times =
          ratio < 1 ? std::min(ratio / (1 - ratio), kMostUngradedWidening)
                    : kMostUngradedWidening;
      return std::max(kThirdShare * std::fabs(coarse - fine),
                      times * std::fabs(fine - middle));
    });
  }

  // No difference shows an error that the levels share, so the coarser is
  // solved again with that at its worst. The finer has this `share` of the
  // change.
  void add_doubts(double share, Solution& out) {
    course_.doubts = true;
    const bool is_solved = solve_extra(level_ - 1, out);
    course_.doubts = false;
    widen(out, [&](std::size_t cell, double gap) {
      return is_solved ? gap + share * std::fabs(extra_.value[cell] -
                                                 values_[level_ - 1][cell])
                       : kUnknownGap;
    });
  }

  const PdeSpec& spec_;
  PdeSolver solver_;
  std::vector<char> is_at_limit_;  // of each group
  std::vector<std::vector<double>>
      values_;  // at each level, if they are needed
  Solution extra_;
  Lines next_lines_;
  Course course_;
  bool is_planned_ = false;
  // Of the last solve that the controller asked for.
  int level_ = 0;
  Hidden hidden_;
};

// The gradient is by the adjoint. The curvature needs every cell's derivatives,
// which are differences between solves that make the same choices. At a steady
// state each of those is one substitution with the factors at hand.
class PdeSensitivity final : public Sensitivity {
 public:
  PdeSensitivity(const PdeSpec& spec, WorkMeter& meter)
      : spec_(spec),
        solver_(spec, false, meter),
        all_{whole_numbers(0, spec.design.groups()),
             whole_numbers(0, spec.design.points() * length(spec.outputs)),
             spec.design.parameters()},
        x_(all_.parameters.empty() ? 0 : all_.parameters.back() + 1),
        moved_(all_.cells.size()) {}

  void focus(const Focus& some) override { focus_ = &some; }

  bool solve(const double* parameters, const std::vector<int>& levels,
             Mesh mesh, Solution& out) override {
    for (const int index : focus_->parameters) x_[index] = parameters[index];
    is_central_ = mesh == Mesh::kept;
    if (parts_.size() < levels.size()) parts_.resize(levels.size());
    solver_.begin();
    for (int k = 0; k < length(levels); ++k) {
      if (!solve_part(parts_[k], x_, focus_->parts[k], levels[k], out))
        return false;
    }
    value_ = out.value;
    return true;
  }

  void adjoint(const double* weights, double* gradient) override {
    on_cells_.resize(value_.size());
    for (const int cell : focus_->cells) on_cells_[cell] = *weights++;
    gradient_.assign(x_.size(), 0.0);
    for (int k = length(focus_->parts) - 1; k >= 0; --k) pull_part(parts_[k]);
    for (const int index : focus_->parameters) *gradient++ = gradient_[index];
  }

  void tangent(double* derivatives) override {
    const int count = length(focus_->parameters);
    auto all = Eigen::MatrixXd::Map(derivatives, count, length(focus_->cells));
    all.setZero();
    for (int k = 0; k < count; ++k) {
      const int index = focus_->parameters[k];
      const Range& range = spec_.ranges[index];
      const double x = x_[index], step = kStep * range.size_at(x);
      double span = 0;
      for (const double sign : {1.0, -1.0}) {
        x_[index] = x + sign * step;
        if (!range.holds(x_[index]) || !solve_nearby(index)) continue;
        for (int j = 0; j < all.cols(); ++j) {
          const int cell = focus_->cells[j];
          all(k, j) += sign * (moved_.value[cell] - value_[cell]);
        }
        span += std::fabs(x_[index] - x);
        if (!is_central_) break;
      }
      x_[index] = x;
      all.row(k) = (all.row(k) / span).unaryExpr(&finite_or_zero);
    }
  }

 private:
  // As a share of a parameter. It balances rounding against curvature.
  static constexpr double kStep = 1e-5;

  struct Part {
    Course course;
    PdeTape tape;
    Choices choices;
    int level = 0;
  };

  bool solve_part(Part& part, const std::vector<double>& x, int group,
                  int level, Solution& out) {
    part.course.tape = &part.tape;
    part.course.choices = &part.choices;
    if (solver_.plan(x.data(), group, nullptr, part.course, out.failure) !=
        Status::solved)
      return false;
    for (part.level = level; part.level + 1 < length(spec_.ladder);
         ++part.level) {
      const Status status = solver_.solve(part.course, part.level, out);
      if (status != Status::not_finite || spec_.ladder[part.level].is_last_hope)
        return status == Status::solved;
    }
    return false;
  }

  // Two jumps at one place share an edge, whose weight cannot be divided
  // between them. So each has the derivative at a point where they are just
  // apart.
  void pull_part(const Part& part) {
    PdeSolver::Untied untied;
    solver_.pull(part.course, part.level, on_cells_, x_, gradient_, &untied);
    for (const auto& [index, value] : untied) {
      std::vector<double> x = x_, gradient(x_.size());
      x[index] = value;
      moved_.value.resize(value_.size());
      if (solve_part(untied_, x, part.course.group, part.level, moved_))
        solver_.pull(untied_.course, untied_.level, on_cells_, x, gradient,
                     nullptr);
      gradient_[index] += gradient[index];
    }
  }

  // Only the groups that read this parameter.
  bool solve_nearby(int parameter) {
    moved_.value = value_;
    nearby_.holds_choices = true;
    for (int k = 0; k < length(focus_->parts); ++k) {
      Part& part = parts_[k];
      const int group = part.course.group;
      bool reads_it = false;
      for (int input = 0; input < spec_.design.inputs(); ++input)
        reads_it =
            reads_it || spec_.design.parameter_of(input, group) == parameter;
      nearby_.choices = &part.choices;
      if (reads_it &&
          (solver_.plan(x_.data(), group, &part.course, nearby_,
                        moved_.failure) != Status::solved ||
           solver_.solve(nearby_, part.level, moved_) != Status::solved))
        return false;
    }
    return true;
  }

  const PdeSpec& spec_;
  PdeSolver solver_;
  Focus all_;
  const Focus* focus_ = &all_;
  std::deque<Part> parts_;
  Part untied_;
  Course nearby_;
  std::vector<double> x_, value_, on_cells_, gradient_;
  Solution moved_;
  bool is_central_ = false;
};

}  // namespace

std::unique_ptr<Model> make_pde_model(const PdeSpec& spec, WorkMeter& meter) {
  return std::make_unique<PdeModel>(spec, meter);
}

std::unique_ptr<Sensitivity> make_pde_sensitivity(const PdeSpec& spec,
                                                  WorkMeter& meter) {
  return std::make_unique<PdeSensitivity>(spec, meter);
}

}  // namespace eabf
