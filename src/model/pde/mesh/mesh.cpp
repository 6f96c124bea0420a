#include "model/pde/mesh/mesh.hpp"

#include <algorithm>
#include <utility>

namespace eabf {
namespace {

// A share of an element's width, and a degree.
using Layers = std::vector<std::pair<double, int>>;

// From the inside of an element to its edge.
Layers graded_layers(const PdeLevel& level) {
  Layers layers;
  double reach = 1;
  for (int k = 0; k < length(level.layer_degrees); ++k) {
    reach *= level.layer_shares[k];
    if (k > 0) layers.back().first -= reach;
    layers.emplace_back(reach, level.layer_degrees[k]);
  }
  return layers;
}

void cut_piece(const Piece& piece, int index, const PdeLevel& level,
               const Layers& layers, std::array<bool, 2> is_graded,
               Line& line) {
  bool is_first = true;
  for (int part = 0; part < piece.parts(); ++part) {
    const double whole = piece.cuts.empty()
                             ? 1
                             : piece.edge(part + 1) - piece.edge(part),
                 width = whole / level.parts;
    for (int k = 0; k < level.parts; ++k) {
      double from = piece.edge(part) + k * width;
      const auto add = [&](const std::pair<double, int>& layer) {
        const double half = layer.first * width / 2;
        line.push_back({index, layer.second,
                        std::exchange(is_first, false) && piece.is_switched,
                        piece.from + from * piece.width(), half * piece.width(),
                        from, half, whole * piece.width() / 2});
        from += 2 * half;
      };
      const bool below = is_graded[kLeft] && part == 0 && k == 0,
                 above = is_graded[kRight] && part + 1 == piece.parts() &&
                         k + 1 == level.parts;
      const double taken = layers.empty() ? 0 : level.layer_shares[0];
      if (below) std::for_each(layers.rbegin(), layers.rend(), add);
      add({1 - (below ? taken : 0) - (above ? taken : 0), level.degree});
      if (above) std::for_each(layers.begin(), layers.end(), add);
    }
  }
}

}  // namespace

bool cut_lines(const PdeSpec& spec, const Outline& outline,
               const PdeLevel& level, Lines& lines) {
  const PdeFormulas& formulas = spec.formulas;
  const Layers layers = graded_layers(level);
  lines.resize(formulas.dimensions);
  double elements = 1;
  for (int axis = 0; axis < formulas.dimensions; ++axis) {
    const std::vector<Piece>& pieces = outline[axis].pieces;
    const bool is_ring = spec.is_periodic[axis] != 0;
    const auto is_graded = [&](int end) {
      if (end == 0 || end == length(pieces))
        return is_ring ? formulas.grades_jumps : formulas.grades_ends;
      return formulas.grades_jumps && pieces[end].is_switched;
    };
    Line& line = lines[axis];
    line.clear();
    for (int k = 0; k < length(pieces); ++k) {
      if (elements * (length(line) + 1.0 * pieces[k].parts() * level.parts) >
          spec.most_elements)
        return false;
      Piece piece = pieces[k];
      // An element of a plane cannot be its own neighbour.
      if (is_ring && formulas.dimensions > 1 && length(pieces) == 1 &&
          piece.cuts.empty())
        piece.cuts = {0.5};
      cut_piece(piece, k, level, layers, {is_graded(k), is_graded(k + 1)},
                line);
    }
    elements *= length(line);
  }
  return elements <= spec.most_elements;
}

void locate(const Line& line, double x, int axis, Spot& spot) {
  const auto after = std::upper_bound(
      line.begin() + 1, line.end(), x,
      [](double at, const LineStretch& stretch) { return at < stretch.from; });
  const LineStretch& own = *(after - 1);
  spot.stretch[axis] = static_cast<int>(after - line.begin()) - 1;
  spot.at[axis] = std::clamp((x - own.from) / own.half - 1, -1.0, 1.0);
}

}  // namespace eabf
