#include "support/dissection.hpp"

#include <algorithm>
#include <limits>
#include <tuple>
#include <utility>

#include "support/numbers.hpp"

namespace eabf {

Dissection::Dissection(std::vector<Spot> spots, std::vector<int> elements)
    : spots_(std::move(spots)),
      elements_(std::move(elements)),
      seen_(spots_.size()),
      place_(spots_.size()) {}

int Dissection::add_leaf(int element, const std::vector<int>& unknowns,
                         int tag) {
  std::array<std::vector<Kept>, 2> given;
  for (const int unknown : unknowns) given[0].push_back({unknown, 1});
  return add_node({{-1, -1}, element, 0, 0, {}}, given, tag);
}

int Dissection::join(int left, int right) {
  const int height = 1 + std::max(nodes_[left].height, nodes_[right].height);
  return add_node({{left, right}, -1, 0, height, {}},
                  {std::move(kept_[left]), std::move(kept_[right])}, -1);
}

// What is kept lies around a rectangle, and goes side by side.
void Dissection::sort_front(std::vector<int>& front, int eliminated) const {
  int least = std::numeric_limits<int>::max(), most = 0;
  for (const int unknown : front) {
    least = std::min(least, spots_[unknown].column);
    most = std::max(most, spots_[unknown].column);
  }
  const auto key = [&](int unknown) {
    const Spot& spot = spots_[unknown];
    const int side = spot.column == least ? 0 : spot.column == most ? 1 : 2;
    return std::tuple{side, spot.row, spot.column, spot.layer};
  };
  const auto is_before = [&](int a, int b) { return key(a) < key(b); };
  std::sort(front.begin(), front.begin() + eliminated, is_before);
  std::sort(front.begin() + eliminated, front.end(), is_before);
}

int Dissection::add_node(Node node,
                         const std::array<std::vector<Kept>, 2>& given,
                         int tag) {
  std::vector<int>& front = node.unknowns;
  front.reserve(given[0].size() + given[1].size());
  for (const std::vector<Kept>& child : given) {
    for (const Kept& kept : child) {
      if (seen_[kept.unknown] == 0) front.push_back(kept.unknown);
      seen_[kept.unknown] += kept.elements;
    }
  }
  const auto first_kept = std::partition(
      front.begin(), front.end(),
      [this](int unknown) { return seen_[unknown] == elements_[unknown]; });
  Shape shape{length(front), static_cast<int>(first_kept - front.begin()), {}};
  sort_front(front, shape.eliminated);
  std::vector<Kept>& own = kept_.emplace_back();
  own.reserve(shape.size - shape.eliminated);
  for (int k = 0; k < shape.size; ++k) {
    place_[front[k]] = k;
    const int elements = std::exchange(seen_[front[k]], 0);
    if (k >= shape.eliminated) own.push_back({front[k], elements});
  }
  std::vector<int> key{tag, shape.size, shape.eliminated};
  for (int side = 0; side < 2; ++side) {
    std::vector<Run>& runs = shape.runs[side];
    for (int k = 0; k < length(given[side]); ++k) {
      const int to = place_[given[side][k].unknown];
      if (runs.empty() || runs.back().to + runs.back().count != to)
        runs.push_back({k, to, 0});
      ++runs.back().count;
    }
    for (const Run& run : runs) key.insert(key.end(), {run.to, run.count});
    key.push_back(-1);
  }
  const auto [known, is_new] =
      known_shapes_.try_emplace(std::move(key), length(shapes_));
  if (is_new) shapes_.push_back(std::move(shape));
  node.shape = known->second;
  nodes_.push_back(std::move(node));
  return length(nodes_) - 1;
}

}  // namespace eabf
