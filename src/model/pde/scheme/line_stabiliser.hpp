// What keeps the scheme of one dimension stable: an upwind speed and a penalty
// at each face, and a viscosity where a shock is not resolved. Each multiplies
// something that vanishes as the solution is resolved.
#ifndef EABF_MODEL_PDE_SCHEME_LINE_STABILISER_HPP
#define EABF_MODEL_PDE_SCHEME_LINE_STABILISER_HPP

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/pde/scheme/scheme.hpp"

namespace eabf {

// A field is a cubic on each element. The formulas are evaluated at its four
// nodes, and then at its two ends.
constexpr int kLineNodes = 4, kLinePoints = kLineNodes + 2;

constexpr int end_point(int element, int side) {
  return element * kLinePoints + kLineNodes + side;
}

// Surveys one field.
class LineStabiliser {
 public:
  // The largest speed and diffusion are at the points named.
  struct Local {
    double speed = 0, least_diffusion = kInfinity, most_diffusion = 0;
    int fastest = 0, most_diffusive = 0;
    double top_mode = 0, roughness = 0, viscosity = 0;
  };

  const Local& operator[](int element) const { return elements_[element]; }
  // The root mean square of the jumps in its value and in its top mode.
  double roughness() const { return roughness_; }

  void survey(const PdeFormulas& formulas, const Line& line, bool is_ring,
              const Linearisation& at, int field) {
    elements_.assign(line.size(), {});
    roughness_ = 0;
    find_extremes(at.jacobian, field, formulas.fields);
    if (formulas.is_linear) return;
    const auto values = at.reads.col(field);
    find_roughness(line, is_ring, values.data());
    const double most = values.maxCoeff(), least = values.minCoeff();
    add_viscosity(line, is_ring,
                  std::max(most - least, kLeastRange * std::max(most, -least)));
  }

 private:
  // The full viscosity comes at a top mode or a jump of this share of the
  // field's range, as in Persson and Peraire (2006). It then spreads a shock
  // over about an element.
  static constexpr double kUnresolved = 0.05, kViscosity = 0.4;
  static constexpr double kNeighbourShare = 0.5;
  // A range below this share of the field is rounding.
  static constexpr double kLeastRange = 1e-9;

  // The speed bounds those of the waves that the field is in, in any units.
  void find_extremes(const Couplings& jacobian, int i, int fields) {
    const int drift = jacobian.find({slope_kind(0), i, kValue, i}),
              diffusion = jacobian.find({slope_kind(0), i, slope_kind(0), i});
    pairs_.clear();
    for (int k = 0; k < fields; ++k) {
      const int out = jacobian.find({slope_kind(0), i, kValue, k}),
                back = jacobian.find({slope_kind(0), k, kValue, i});
      if (k != i && out >= 0 && back >= 0) pairs_.push_back({out, back});
    }
    for (int point = 0; point < length(elements_) * kLinePoints; ++point) {
      Local& own = elements_[point / kLinePoints];
      double speed = std::fabs(jacobian.at(point, drift));
      for (const auto [out, back] : pairs_) {
        speed += std::sqrt(std::fabs(jacobian.values(point, out) *
                                     jacobian.values(point, back)));
      }
      const double spread = jacobian.at(point, diffusion);
      if (speed >= own.speed) own.fastest = point;
      if (spread >= own.most_diffusion) own.most_diffusive = point;
      own.speed = std::max(own.speed, speed);
      own.most_diffusion = std::max(own.most_diffusion, spread);
      own.least_diffusion = std::min(own.least_diffusion, spread);
    }
  }

  void find_roughness(const Line& line, bool is_ring, const double* values) {
    const int count = length(line);
    const Eigen::Vector4d top_mode = Basis::gauss_cubic().top_mode;
    for (int e = 0; e < count; ++e, values += kLinePoints) {
      elements_[e].top_mode = top_mode.dot(Eigen::Vector4d::Map(values));
      elements_[e].roughness = std::fabs(elements_[e].top_mode);
    }
    values -= static_cast<std::ptrdiff_t>(count) * kLinePoints;
    for (int b = is_ring ? 0 : 1; b < count; ++b) {
      const int a = b > 0 ? b - 1 : count - 1;
      const double jump =
          std::fabs(values[end_point(b, kLeft)] - values[end_point(a, kRight)]);
      for (const int e : {a, b})
        elements_[e].roughness = std::max(elements_[e].roughness, jump);
      const double half = std::min(line[a].half, line[b].half);
      const auto scaled_top = [&](int e) {
        const double share = half / line[e].half;
        return elements_[e].top_mode * share * square(share);
      };
      roughness_ += square(jump) + square(scaled_top(a) - scaled_top(b));
    }
    roughness_ = std::sqrt(roughness_ / count);
  }

  // An undershoot must not turn a diffusion that vanishes at zero negative.
  void add_viscosity(const Line& line, bool is_ring, double range) {
    const int count = length(line);
    const auto wanted = [&](int e) {
      if (!(range > 0) || (!is_ring && (e < 0 || e == count))) return 0.0;
      e = (e + count) % count;
      const Local& own = elements_[e];
      const double share = std::min(1.0, own.roughness / (kUnresolved * range));
      return kViscosity * square(share) * own.speed * line[e].half;
    };
    double before = wanted(-1), own = wanted(0);
    for (int e = 0; e < count; ++e) {
      const double after = wanted(e + 1), least = elements_[e].least_diffusion;
      const double most =
          std::max(own, kNeighbourShare * std::max(before, after));
      elements_[e].viscosity = std::max({0.0, -2 * least, most - least});
      before = std::exchange(own, after);
    }
  }

  std::vector<Local> elements_;
  std::vector<std::array<int, 2>> pairs_;
  double roughness_ = 0;
};

}  // namespace eabf

#endif
