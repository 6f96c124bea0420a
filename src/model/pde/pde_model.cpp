#include "model/pde/pde_model.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "model/pde/widening.hpp"

namespace eabf {
namespace {

class PdeModel final : public Model {
 public:
  PdeModel(const PdeSpec& spec, WorkMeter& meter)
      : spec_(spec),
        solver_(spec, true, meter),
        is_at_limit_(spec.design.groups()) {}

  void begin() override {
    solver_.begin();
    is_planned_ = false;
  }

  Status solve(const double* parameters, int group, int level,
               Solution& out) override {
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
    widening_.note(level, out);
    return status;
  }

  bool is_at_limit(int group) const override {
    return is_at_limit_[group] != 0;
  }

  bool widens_differences() const override { return true; }

  void widen_difference(int /*group*/, Solution& out) override {
    widening_.widen(out);
  }

  int after_failure(int level) const override {
    return spec_.ladder[level].is_last_hope ? kNoLevel : level + 1;
  }

 private:
  const PdeSpec& spec_;
  PdeSolver solver_;
  std::vector<char> is_at_limit_;  // of each group
  Lines next_lines_;
  Course course_;
  Widening widening_{spec_, solver_, course_};
  bool is_planned_ = false;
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
