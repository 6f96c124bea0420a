// From the state of a PDE to its outputs at the points of a design.
#ifndef EABF_MODEL_PDE_OUTPUTS_HPP
#define EABF_MODEL_PDE_OUTPUTS_HPP

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "model/pde/grid.hpp"

namespace eabf {

class PdeOutputs {
 public:
  PdeOutputs(const PdeSpec& spec, PointFormulas& formulas, Axis& space,
             Grid& grid)
      : spec_(spec),
        formulas_(formulas),
        space_(space),
        grid_(grid),
        m_(spec.point.states),
        placed_(spec.point.inputs - 2 * m_),
        point_(spec.point.inputs),
        terms_(space.terms()),
        values_(m_ + spec.point.observe.results.size()),
        integrands_(spec.point.integral_registers.size()),
        wants_others_(std::any_of(spec.outputs.begin(), spec.outputs.end(),
                                  [this](int k) { return k >= m_; })) {}

  // Records the points from `point` on that are at its time, and returns the
  // next. The formulas are at that time.
  int record(int point, int end, const double* state, int level,
             Solution& out) {
    const Design& design = spec_.design;
    const double t = design.time[point];
    if (wants_others_) integrate(state);
    std::vector<Probes>& probes = probes_[level % 2];
    probes.resize(out.value.size());
    for (; point < end && design.time[point] == t; ++point) {
      const double z = spec_.place[point];
      evaluate(z, state, t);
      each_cell(point, [&](std::size_t cell, double value) {
        out.value[cell] = value;
      });
      const double reach =
          std::isnan(z) ? 0 : kReach * grid_.cell(grid_.element_at(z)).half;
      for (int k = 0; k < length(kOffsets); ++k) {
        if (reach > 0)
          evaluate(space_.clamp(z + kOffsets[k] * reach), state, t);
        each_cell(point, [&](std::size_t cell, double value) {
          probes[cell][k] = value;
        });
      }
    }
    return point;
  }

  // Two meshes may agree at one place by chance, or because a front has reached
  // it on neither. So their difference is the largest there and just beside it.
  void widen_difference(int group, int finer_level, Solution& out) {
    const std::vector<Probes>&fine = probes_[finer_level % 2],
          &coarse = probes_[1 - finer_level % 2];
    const std::vector<int>& starts = spec_.design.group_start;
    for (int point = starts[group]; point < starts[group + 1]; ++point) {
      each_cell(point, [&](std::size_t cell, double /*value*/) {
        const double gap = out.other[cell] - out.value[cell];
        for (const int side : {kLeft, kRight}) {
          const double beside =
              std::fabs(fine[cell][2 + side] - coarse[cell][side]);
          if (beside > std::fabs(out.other[cell] - out.value[cell]) &&
              beside < kInfinity)
            out.other[cell] = out.value[cell] + std::copysign(beside, gap);
        }
      });
    }
  }

 private:
  // In half widths of an element. A mesh's nearer probes are at the further
  // ones of its bisection.
  static constexpr double kReach = 0.7;
  static constexpr std::array<double, 4> kOffsets{-1, 1, -2, 2};
  using Probes = std::array<double, kOffsets.size()>;

  template <class Body>
  void each_cell(int point, const Body& body) const {
    std::size_t cell = point;
    for (const int output : spec_.outputs) {
      body(cell, values_[output]);
      cell += spec_.design.points();
    }
  }

  void evaluate(double z, const double* state, double t) {
    look_at(z, state, t == spec_.time.t0);
    std::copy_n(point_.begin(), m_, values_.begin());
    if (wants_others_)
      formulas_.run(spec_.point.observe, point_.data(), values_.data() + m_);
  }

  void integrate(const double* state) {
    const std::vector<int>& totals = spec_.point.integral_registers;
    if (totals.empty()) return;
    grid_.load(state);
    for (const int total : totals) formulas_.registers()[total] = 0;
    for (int e = 0; e < grid_.count(); ++e) {
      for (int q = 0; q < kNodes; ++q) {
        formulas_.run(spec_.point.integrands, grid_.point(e, q),
                      integrands_.data());
        for (int k = 0; k < length(totals); ++k)
          formulas_.registers()[totals[k]] +=
              integrands_[k] / grid_.cell(e).inverse_mass[q];
      }
    }
  }

  // At the start, a state is its own profile and no cubic through it.
  void look_at(double z, const double* state, bool is_start) {
    if (std::isnan(z)) return std::fill(point_.begin(), point_.end(), kNaN);
    const int e = grid_.element_at(z);
    const Grid::Cell& cell = grid_.cell(e);
    Nodal values, slopes;
    grid_.element().basis_at((z - cell.from) * cell.rate - 1, values, slopes);
    for (int i = 0; i < m_; ++i) {
      const NodalView u(state + grid_.offset(e, i));
      point_[i] = values.dot(u);
      point_[m_ + i] = cell.rate * slopes.dot(u);
    }
    if (!wants_others_ && !is_start) return;
    space_.terms_at(space_.piece_at(z), z, terms_.data());
    std::copy_n(terms_.begin(), placed_, point_.end() - placed_);
    if (is_start) std::copy_n(terms_.begin() + placed_, m_, point_.begin());
  }

  const PdeSpec& spec_;
  PointFormulas& formulas_;
  Axis& space_;
  Grid& grid_;
  int m_, placed_;
  std::vector<double> point_, terms_, values_, integrands_;
  bool wants_others_;
  std::array<std::vector<Probes>, 2> probes_;  // of even and of odd levels
};

}  // namespace eabf

#endif
