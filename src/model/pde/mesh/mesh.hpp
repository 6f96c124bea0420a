// The elements of one level. Those of a rectangle are the products of the
// stretches along its two axes, with the first axis running fastest.
#ifndef EABF_MODEL_PDE_MESH_MESH_HPP
#define EABF_MODEL_PDE_MESH_MESH_HPP

#include <array>
#include <tuple>
#include <vector>

#include "model/pde/mesh/outline.hpp"

namespace eabf {

struct LineStretch {
  int piece, degree;
  bool follows_switch;
  double from, half;  // its lower edge, and half its width
  // The same as shares of its piece, and half the width of an element of its
  // part of the first mesh.
  double from_share, half_share, first_half;

  bool operator==(const LineStretch& other) const {
    return std::tie(piece, degree, follows_switch, from, half, first_half) ==
           std::tie(other.piece, other.degree, other.follows_switch, other.from,
                    other.half, other.first_half);
  }
};

using Line = std::vector<LineStretch>;
using Lines = std::vector<Line>;

// A point of an element. Along each axis it has a stretch, and a coordinate
// from -1 to 1. A node stands for a `share` of that range, whose middle is at
// an `offset` from it.
struct Spot {
  std::array<int, 2> stretch{};
  std::array<double, 2> at{}, share{}, offset{};
};

// False if it would pass the limit on elements.
bool cut_lines(const PdeSpec& spec, const Outline& outline,
               const PdeLevel& level, Lines& lines);

// The spot of a place. At an edge it is in the later element.
void locate(const Line& line, double x, int axis, Spot& spot);

}  // namespace eabf

#endif
