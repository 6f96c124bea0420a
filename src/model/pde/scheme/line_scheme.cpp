// One dimension, by a discontinuous Galerkin method with cubic elements.
// Advection has an upwind (Rusanov) flux, and diffusion a symmetric interior
// penalty. An element touches only its neighbours, so the matrix is block
// tridiagonal.
#include <algorithm>
#include <cmath>
#include <utility>

#include "model/pde/scheme/line_stabiliser.hpp"
#include "support/block_tridiagonal.hpp"

namespace eabf {
namespace {

// Twice the least that keeps cubics stable (Shahbazi 2005), for a half width.
constexpr double kInteriorPenalty = 9;

using AtNodes = Eigen::Vector4d;
using AtPoints = Eigen::Matrix<double, kLinePoints, 1>;

// A ring is folded in half, which leaves each element near both neighbours. The
// blocks then have pairs of elements, and the last may have a spare.
class LineFactors final : public Factors {
 public:
  LineFactors(int elements, int fields, bool is_ring)
      : elements_(elements), fields_(fields), fold_(is_ring ? 2 : 1) {
    const int size = fold_ * fields * kLineNodes;
    matrix_.reset(blocks(), size);
    if (blocks() * fold_ > elements) {
      Eigen::MatrixXd::Map(matrix_.block(blocks() - 1, 0), size, size)
          .diagonal()
          .tail(size / 2)
          .setOnes();
    }
    solve_cost = 2.0 * blocks() * square(size);
    cost = solve_cost * (12 + size);
    stored_numbers = 1.5 * solve_cost;
  }

  // Of field i in element `row`, in field k of element `column`.
  auto entries(int row, int i, int column, int k) {
    const int r = slot(row), c = slot(column), size = matrix_.size(),
              pair = fold_ - 1;
    return Eigen::Map<Eigen::Matrix4d, 0, Eigen::OuterStride<>>(
        matrix_.block(r >> pair, (c >> pair) - (r >> pair)) +
            static_cast<std::ptrdiff_t>(kLineNodes) *
                ((r & pair) * fields_ + i + ((c & pair) * fields_ + k) * size),
        Eigen::OuterStride<>(size));
  }

  void factorise() { matrix_.factorise(); }

  void solve(double* x, bool is_transposed) override {
    if (fields_ * fold_ == 1) return matrix_.solve(x, is_transposed);
    ordered_.resize(kLineNodes,
                    static_cast<Eigen::Index>(blocks()) * fold_ * fields_);
    ordered_.rightCols(fields_).setZero();
    const auto each = [&](const auto& body) {
      double* own = x;
      for (int i = 0; i < fields_; ++i) {
        for (int e = 0; e < elements_; ++e, own += kLineNodes)
          body(own, &ordered_(0, slot(e) * fields_ + i));
      }
    };
    each([](const double* own, double* ordered) {
      AtNodes::Map(ordered) = AtNodes::Map(own);
    });
    matrix_.solve(ordered_.data(), is_transposed);
    each([](double* own, const double* ordered) {
      AtNodes::Map(own) = AtNodes::Map(ordered);
    });
  }

 private:
  int blocks() const { return (elements_ + fold_ - 1) / fold_; }
  int slot(int e) const {
    if (fold_ == 1) return e;
    return e < blocks() ? 2 * e : 2 * (elements_ - e) - 1;
  }

  int elements_, fields_, fold_;
  BlockTridiagonal matrix_;
  Eigen::Matrix4Xd ordered_;
};

class LineScheme final : public Scheme {
 public:
  explicit LineScheme(const PdeSpec& spec)
      : Scheme(spec), is_ring_(spec.is_periodic[0] != 0), stabilisers_(m_) {
    const Basis& cubic = Basis::gauss_cubic();
    for (int q = 0; q < kLinePoints; ++q) {
      for (int order = 0; order < 2; ++order)
        to_points_[order].row(q) = cubic.at(reference_place(q), order);
      point_weights_[q] = q < kLineNodes ? cubic.weights[q] : 0;
    }
    for (int order = 0; order < 2; ++order)
      from_points_[order] = to_points_[order].transpose();
    for (int i = 0; i < m_; ++i) {
      if (formulas_.has_flux[i] != 0) pairs_.push_back({i, i});
    }
    for (const Coupling& own : formulas_.inside.jacobian.couplings) {
      if (own.test != kValue && own.trial == own.test && own.row != own.column)
        pairs_.push_back({own.row, own.column});
    }
  }

  const Basis& basis(int /*axis*/, int /*stretch*/) const override {
    return Basis::gauss_cubic();
  }
  double boundary_penalty(int /*degree*/) const override {
    return 2 * kInteriorPenalty;
  }
  double roughness(int field) const override {
    return stabilisers_[field].roughness();
  }

  EABF_FLATTEN void gather(const double* x, int field, double* values,
                           std::ptrdiff_t to_slopes) const override {
    x += first_unknown_[field];
    for (int e = 0; e < elements();
         ++e, x += kLineNodes, values += kLinePoints) {
      const AtNodes own = AtNodes::Map(x);
      AtNodes::Map(values) = own;
      Eigen::Vector2d::Map(values + kLineNodes) =
          to_points_[0].bottomRows<2>().lazyProduct(own);
      if (to_slopes > 0)
        AtPoints::Map(values + to_slopes) = to_points_[1].lazyProduct(own);
    }
  }

  EABF_FLATTEN void spread(const double* values, std::ptrdiff_t to_slopes,
                           int field, double* out) const override {
    out += first_unknown_[field];
    for (int e = 0; e < elements();
         ++e, out += kLineNodes, values += kLinePoints) {
      AtNodes sum =
          AtNodes::Map(values) + from_points_[0].rightCols<2>().lazyProduct(
                                     Eigen::Vector2d::Map(values + kLineNodes));
      if (to_slopes > 0)
        sum += from_points_[1].lazyProduct(AtPoints::Map(values + to_slopes));
      AtNodes::Map(out) += sum;
    }
  }

  EABF_FLATTEN void couple(const ConstReads& reads,
                           Reads tests) const override {
    for (int i = 0; i < m_; ++i) {
      double *const value = tests.col(i).data(), *const slope =
                                                     tests.col(m_ + i).data();
      weigh(value);
      if (formulas_.has_flux[i] == 0) continue;
      if (has_viscosity_)
        tests.col(m_ + i) -= viscosity(i).cwiseProduct(reads.col(m_ + i));
      each_face([&](int /*face*/, int a, int b) {
        value[b] = (slope[a] + slope[b]) / 2;
        value[a] = -value[b];
      });
      weigh(slope);
    }
    for (int pair = 0; pair < length(pairs_); ++pair) {
      const auto [i, k] = pairs_[pair];
      double *const value = tests.col(i).data(), *const slope =
                                                     tests.col(m_ + i).data();
      const double* const read = reads.col(k).data();
      each_face([&](int face, int a, int b) {
        const double* const by = &frozen_[at_face(pair, face)];
        const double jump = read[b] - read[a];
        value[a] += by[kPenaltyTerm] * jump;
        value[b] -= by[kPenaltyTerm] * jump;
        slope[a] -= by[kRight] * jump;
        slope[b] -= by[kLeft] * jump;
      });
    }
  }

  void couple_transposed(const ConstReads& reads, Reads on_tests,
                         Reads on_reads, bool thaws) override {
    for (int pair = 0; pair < length(pairs_); ++pair) {
      const auto [i, k] = pairs_[pair];
      const double *const value = on_tests.col(i).data(),
                          *const slope = on_tests.col(m_ + i).data(),
                          *const read = reads.col(k).data();
      double* const on_read = on_reads.col(k).data();
      each_face([&](int face, int a, int b) {
        const Eigen::Vector3d own(-slope[b], -slope[a], value[a] - value[b]);
        const double on_jump =
            own.dot(Eigen::Vector3d::Map(&frozen_[at_face(pair, face)]));
        on_read[b] += on_jump;
        on_read[a] -= on_jump;
        if (thaws)
          Eigen::Vector3d::Map(&on_frozen_[at_face(pair, face)]) +=
              (read[b] - read[a]) * own;
      });
    }
    for (int i = 0; i < m_; ++i) {
      double *const value = on_tests.col(i).data(), *const slope =
                                                        on_tests.col(m_ + i)
                                                            .data();
      weigh(slope);
      if (formulas_.has_flux[i] != 0) {
        each_face([&](int /*face*/, int a, int b) {
          slope[a] = slope[b] = (value[b] - value[a]) / 2;
        });
        if (has_viscosity_)
          on_reads.col(m_ + i) -=
              viscosity(i).cwiseProduct(on_tests.col(m_ + i));
      }
      weigh(value);
    }
  }

  std::unique_ptr<Factors> factorise(const Couplings& stiffness, double shift,
                                     const WorkMeter& /*meter*/) override {
    auto factors = std::make_unique<LineFactors>(elements(), m_, is_ring_);
    for (int column = 0; column < length(stiffness.list()); ++column) {
      Coupling own = stiffness.list()[column];
      const double scale = own.trial == rate_kind(1) ? shift : 1;
      if (own.trial == rate_kind(1)) own.trial = kValue;
      add_inside(own, stiffness.values.col(column).data(), scale, *factors);
    }
    for (int i = 0; i < m_ && has_viscosity_; ++i) {
      const Eigen::VectorXd own = viscosity(i).cwiseProduct(weights_);
      add_inside({slope_kind(0), i, slope_kind(0), i}, own.data(), 1, *factors);
    }
    add_faces(*factors);
    factors->factorise();
    return factors;
  }

 private:
  // The frozen terms of a pair of fields at a face: the symmetric term at the
  // end of each element there, and then the penalty.
  static constexpr int kPenaltyTerm = 2, kFaceTerms = 3;

  static double reference_place(int q) {
    if (q < kLineNodes) return Basis::gauss_cubic().nodes[q];
    return q == kLineNodes ? -1 : 1;
  }

  int at_face(int pair, int face) const {
    return kFaceTerms * (pair * elements() + face);
  }
  int first_viscous(int field) const {
    return at_face(length(pairs_), 0) + field * points();
  }
  Eigen::Map<const Eigen::VectorXd> viscosity(int field) const {
    return {&frozen_[first_viscous(field)], points()};
  }

  // Face f is at the lower end of element f. The body gets the points there.
  template <class Body>
  void each_face(const Body& body) const {
    if (is_ring_)
      body(0, end_point(elements() - 1, kRight), end_point(0, kLeft));
    for (int face = 1; face < elements(); ++face)
      body(face, end_point(face - 1, kRight), end_point(face, kLeft));
  }

  // An end has no weight, even if the formulas have no value there.
  void weigh(double* column) const {
    for (int e = 0; e < elements(); ++e, column += kLinePoints) {
      AtNodes::Map(column).array() *= point_weights_.head<kLineNodes>().array();
      column[kLineNodes] = column[kLineNodes + 1] = 0;
    }
  }

  void connect() override {
    const Basis& cubic = Basis::gauss_cubic();
    const int count = length(lines_[0]);
    weights_ = point_weights_.replicate(count, 1);
    for (int e = 0; e < count; ++e) {
      for (int q = 0; q < kLinePoints; ++q) {
        const int node =
            q < kLineNodes ? q : (q - kLineNodes) * (kLineNodes - 1);
        const double at = reference_place(q);
        spots_.push_back({{e, 0},
                          {at, 0},
                          {cubic.weights[node], 0},
                          {cubic.nodes[node] + cubic.offsets[node] - at, 0}});
      }
      first_node_.push_back((e + 1) * kLineNodes);
    }
    for (int i = 0; i < m_; ++i) {
      first_unknown_.push_back((i + 1) * count * kLineNodes);
      unknown_of_node_[i] = whole_numbers(first_unknown_[i], unknowns());
    }
    if (is_ring_) return;
    boundaries_[kLeft] = {{end_point(0, kLeft)}, Eigen::VectorXd::Ones(1)};
    boundaries_[kRight] = {{end_point(count - 1, kRight)},
                           Eigen::VectorXd::Ones(1)};
  }

  void set_frozen(const Linearisation& at) override {
    has_viscosity_ = false;
    for (int i = 0; i < m_; ++i) {
      if (formulas_.has_flux[i] == 0) continue;
      stabilisers_[i].survey(formulas_, lines_[0], is_ring_, at, i);
      for (int e = 0; e < elements(); ++e)
        has_viscosity_ = has_viscosity_ || stabilisers_[i][e].viscosity > 0;
    }
    frozen_.assign(first_viscous(has_viscosity_ ? m_ : 0), 0.0);
    areas_.resize(points());
    for (int point = 0; point < points(); ++point) {
      const int e = point / kLinePoints;
      const double rate = 1 / lines_[0][e].half;
      areas_[point] = at.measure[point] * rate;
      for (int i = 0; i < m_ && has_viscosity_; ++i) {
        if (formulas_.has_flux[i] != 0)
          frozen_[first_viscous(i) + point] =
              areas_[point] * rate * stabilisers_[i][e].viscosity;
      }
    }
    for (int pair = 0; pair < length(pairs_); ++pair) freeze_faces(pair, at);
    jacobian_ = &at.jacobian;
  }

  void freeze_faces(int pair, const Linearisation& at) {
    const int i = pairs_[pair][0], k = pairs_[pair][1];
    const Couplings& jacobian = at.jacobian;
    const int diffusion = jacobian.find({slope_kind(0), i, slope_kind(0), k}),
              drift = jacobian.find({slope_kind(0), i, kValue, i});
    const auto local = [&](int point) -> const LineStabiliser::Local& {
      return stabilisers_[i][point / kLinePoints];
    };
    const auto rate = [&](int point) {
      return 1 / lines_[0][point / kLinePoints].half;
    };
    const auto need = [&](int point) {
      const LineStabiliser::Local& own = local(point);
      return own.speed / 2 + kInteriorPenalty * rate(point) *
                                 (own.most_diffusion + own.viscosity);
    };
    each_face([&](int face, int a, int b) {
      const int first = at_face(pair, face), penalty = first + kPenaltyTerm;
      const double area = areas_[b];
      for (const auto& [side, point] : {std::pair{kRight, a}, {kLeft, b}}) {
        const double half_rate = area * rate(point) / 2;
        add_frozen({first + side, half_rate, point, diffusion, 0, b, point},
                   jacobian);
        if (i == k) {
          frozen_[first + side] += half_rate * local(point).viscosity;
        } else {
          add_frozen({penalty, kInteriorPenalty * half_rate, point, diffusion,
                      0, b, point},
                     jacobian);
        }
      }
      if (i != k) return;
      const int point = need(a) > need(b) ? a : b;
      const LineStabiliser::Local& own = local(point);
      add_frozen(
          {penalty, std::copysign(area / 2, jacobian.at(own.fastest, drift)),
           own.fastest, drift, 0, b},
          jacobian);
      add_frozen({penalty, area * kInteriorPenalty * rate(point),
                  own.most_diffusive, diffusion, 0, b, point},
                 jacobian);
      frozen_[penalty] = area * need(point);
    });
  }

  EABF_FLATTEN void add_inside(const Coupling& own, const double* values,
                               double scale, LineFactors& factors) const {
    for (int e = 0; e < elements(); ++e, values += kLinePoints) {
      auto block = factors.entries(e, own.row, e, own.column);
      if (own.test == kValue && own.trial == kValue &&
          values[kLineNodes] == 0 && values[kLineNodes + 1] == 0) {
        block.diagonal() += scale * AtNodes::Map(values);
        continue;
      }
      const Eigen::Matrix<double, kLineNodes, kLinePoints> weighed =
          from_points_[own.test] * (scale * AtPoints::Map(values)).asDiagonal();
      block += weighed.lazyProduct(to_points_[own.trial]);
    }
  }

  // Of the elements that have these two points.
  static auto face_block(int to, int i, int from, int k, LineFactors& factors) {
    return factors.entries(to / kLinePoints, i, from / kLinePoints, k);
  }
  auto shape(int order, int point) const {
    return from_points_[order].col(point % kLinePoints);
  }

  EABF_FLATTEN void add_faces(LineFactors& factors) const {
    for (int i = 0; i < m_; ++i) {
      for (int k = 0; k < m_; ++k) {
        const int drift = jacobian_->find({slope_kind(0), i, kValue, k});
        const int pair = static_cast<int>(
            std::find(pairs_.begin(), pairs_.end(), std::array{i, k}) -
            pairs_.begin());
        if (drift < 0 && pair == length(pairs_)) continue;
        each_face([&](int face, int a, int b) {
          const Eigen::Vector3d by =
              pair < length(pairs_)
                  ? Eigen::Vector3d(&frozen_[at_face(pair, face)])
                  : Eigen::Vector3d::Zero();
          for (const int from : {a, b}) {
            const AtNodes jump = (from == b ? 1.0 : -1.0) * shape(0, from);
            // The symmetric term has half of the diffusion that the flux has.
            const AtNodes flux =
                areas_[from] * jacobian_->at(from, drift) / 2 * shape(0, from) +
                by[from == b ? kLeft : kRight] * shape(1, from) +
                by[kPenaltyTerm] * jump;
            face_block(a, i, from, k, factors) +=
                by[kRight] * shape(1, a).lazyProduct(jump.transpose()) -
                shape(0, a).lazyProduct(flux.transpose());
            face_block(b, i, from, k, factors) +=
                by[kLeft] * shape(1, b).lazyProduct(jump.transpose()) +
                shape(0, b).lazyProduct(flux.transpose());
          }
        });
      }
    }
  }

  bool is_ring_, has_viscosity_ = false;
  // For values and for slopes.
  std::array<Eigen::Matrix<double, kLinePoints, kLineNodes>, 2> to_points_;
  std::array<Eigen::Matrix<double, kLineNodes, kLinePoints>, 2> from_points_;
  AtPoints point_weights_;
  // The fields whose flux has a term in the jump of another, or of itself.
  std::vector<std::array<int, 2>> pairs_;
  std::vector<LineStabiliser> stabilisers_;
  const Couplings* jacobian_ = nullptr;
  std::vector<double> areas_;  // across the axis, at each point
};

}  // namespace

std::unique_ptr<Scheme> make_line_scheme(const PdeSpec& spec) {
  return std::make_unique<LineScheme>(spec);
}

}  // namespace eabf
