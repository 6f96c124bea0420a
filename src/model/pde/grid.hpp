// The elements of one mesh, and the formulas' inputs and results at their
// points.
#ifndef EABF_MODEL_PDE_GRID_HPP
#define EABF_MODEL_PDE_GRID_HPP

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "model/pde/element.hpp"
#include "model/pde/point_formulas.hpp"

namespace eabf {

class Grid {
 public:
  struct Cell {
    double from, half;  // its left edge, and half its width
    double rate;        // 1 / half
    int slot;           // its place among the unknowns
    // The area across the axis at its ends, and 1 over the volume that each
    // node stands for.
    std::array<double, 2> area;
    Nodal inverse_mass;
    // By columns, what the nodes gain from a unit of flux: at each node; and
    // through the two faces. Then from the terms that make diffusion symmetric.
    Square from_inside, from_faces;
  };

  explicit Grid(const PdeSpec& spec)
      : spec_(spec), states_(spec.point.states), inputs_(spec.point.inputs) {}

  const Element& element() const { return element_; }
  int states() const { return states_; }
  int count() const { return length(cells_); }
  const Cell& cell(int e) const { return cells_[e]; }
  bool is_periodic() const { return spec_.is_periodic; }

  // A ring is folded in half, which leaves each element near both neighbours.
  // The unknowns then come in pairs of elements, and the last may be spare.
  int fold() const { return spec_.is_periodic ? 2 : 1; }
  int blocks() const { return (count() + fold() - 1) / fold(); }
  int unknowns() const { return blocks() * fold() * states_ * kNodes; }
  int offset(int e, int state) const {
    return (cells_[e].slot * states_ + state) * kNodes;
  }

  // Face f lies between elements f - 1 and f. These are -1 at a boundary.
  int faces() const { return count() + (spec_.is_periodic ? 0 : 1); }
  int before(int face) const {
    return face == 0 && spec_.is_periodic ? count() - 1 : face - 1;
  }
  int after(int face) const { return face < count() ? face : -1; }
  int right_face(int e) const { return e + 1 < faces() ? e + 1 : 0; }

  double* point(int e, int q) { return &points_[index(e, q) * inputs_]; }
  const double* point(int e, int q) const {
    return &points_[index(e, q) * inputs_];
  }
  std::size_t index(int e, int q) const {
    return static_cast<std::size_t>(e) * kPoints + q;
  }

  // Cuts each part of the axis in 2 to the `halvings`, and gives the initial
  // `state`.
  void lay_out(Axis& space, int halvings, std::vector<double>& state) {
    cells_.clear();
    pieces_.clear();
    for (int k = 0; k < length(space.pieces()); ++k) {
      const Axis::Piece& piece = space.pieces()[k];
      const int parts = piece.count << halvings;
      const double width = (piece.to - piece.from) / parts;
      for (int part = 0; part < parts; ++part)
        cells_.push_back(new_cell(piece.from + part * width, width / 2));
      pieces_.resize(cells_.size(), k);
    }
    for (int e = 0; e < count(); ++e) {
      const bool is_far = e >= blocks();
      cells_[e].slot = is_far ? 2 * (count() - e) - 1 : fold() * e;
    }
    if (!spec_.is_periodic) {
      cells_.front().from_faces.col(2 + kLeft) *= 2;
      cells_.back().from_faces.col(2 + kRight) *= 2;
    }
    points_.resize(index(count(), 0) * inputs_);
    state.assign(unknowns(), 0.0);
    for (int e = 0; e < count(); ++e) fill_terms(space, e, state);
  }

  // At an edge, the later one.
  int element_at(double z) const {
    const auto after = std::upper_bound(
        cells_.begin() + 1, cells_.end(), z,
        [](double at, const Cell& cell) { return at < cell.from; });
    return static_cast<int>(after - cells_.begin()) - 1;
  }

  // Puts each state and its slope at every point.
  void load(const double* state) {
    for (int e = 0; e < count(); ++e) load<0>(e, state);
  }

  // M is the number of states, or 0.
  template <int M>
  void load(int e, const double* state) {
    const int states = M > 0 ? M : states_;
    const std::ptrdiff_t stride = inputs_;
    const double rate = cells_[e].rate;
    for (int i = 0; i < states; ++i) {
      const Nodal u = NodalView(state + offset(e, i));
      const Nodal slopes = element_.to_slopes * u * rate,
                  ends = element_.to_ends * u;
      double* const out = point(e, 0) + i;
      FixedSize<kNodes>{}.each([&](int q) {
        out[q * stride] = u[q];
        out[q * stride + states] = slopes[q];
      });
      FixedSize<2>{}.each([&](int side) {
        out[end_point(side) * stride] = ends[side];
        out[end_point(side) * stride + states] = rate * ends[2 + side];
      });
    }
  }

 private:
  double area_at(double z) const {
    if (spec_.curvature == 0) return 1;
    return spec_.curvature == 1 ? 2 * kPi * z : 4 * kPi * z * z;
  }

  Cell new_cell(double from, double half) const {
    Cell cell{
        from, half, 1 / half, 0, {area_at(from), area_at(from + 2 * half)},
        {},   {},   {}};
    Nodal section;
    for (int j = 0; j < kNodes; ++j) {
      section[j] =
          element_.weight[j] * area_at(from + half * (1 + element_.place[j]));
    }
    cell.inverse_mass = (half * section).cwiseInverse();
    const auto per_mass = cell.inverse_mass.asDiagonal();
    // The two elements at a face share its symmetric term.
    const Nodal at_faces{-cell.area[kLeft], cell.area[kRight],
                         -cell.area[kLeft] * cell.rate / 2,
                         -cell.area[kRight] * cell.rate / 2};
    cell.from_inside =
        per_mass * -element_.to_slopes.transpose() * section.asDiagonal();
    cell.from_faces =
        per_mass * element_.to_ends.transpose() * at_faces.asDiagonal();
    return cell;
  }

  void fill_terms(Axis& space, int e, std::vector<double>& state) {
    const int placed = inputs_ - 2 * states_;
    terms_.resize(space.terms());
    for (int q = 0; q < kPoints; ++q) {
      const double z =
          cells_[e].from + cells_[e].half * (1 + element_.place[q]);
      space.terms_at(pieces_[e], space.inside(pieces_[e], z), terms_.data());
      std::copy_n(terms_.begin(), placed, point(e, q) + states_ + states_);
      for (int i = 0; i < states_ && q < kNodes; ++i)
        state[offset(e, i) + q] = terms_[placed + i];
    }
  }

  const PdeSpec& spec_;
  Element element_;
  int states_, inputs_;
  std::vector<Cell> cells_;
  std::vector<int> pieces_;  // of the axis, for each element
  std::vector<double> points_, terms_;
};

}  // namespace eabf

#endif
