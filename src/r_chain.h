// Reads what every kind of chain is given.
#ifndef EABF_R_CHAIN_H
#define EABF_R_CHAIN_H

#include <vector>

#include "r_eigen.h"
#include "sampler/chain.hpp"

namespace eabf::r {

// R has no 64-bit integers, so each word travels as two halves.
constexpr double kHalfWord = 4294967296.0;

inline Random read_random(const Value& value) {
  const std::vector<double> halves = value.numbers(8);
  Random::State state{};
  for (std::size_t i = 0; i < halves.size(); ++i) {
    value.require(halves[i] >= 0 && halves[i] < kHalfWord);
    state[i / 2] = state[i / 2] << 32 | static_cast<std::uint64_t>(halves[i]);
  }
  value.require(state != Random::State{});
  return Random(state);
}

inline Rcpp::NumericVector random_to_r(const Random& random) {
  std::vector<double> halves;
  for (const std::uint64_t word : random.state()) {
    halves.push_back(static_cast<double>(word >> 32));
    halves.push_back(static_cast<double>(word & 0xffffffff));
  }
  return Rcpp::wrap(halves);
}

inline TransitionKernel read_kernel(const Value& value, int dimension) {
  TransitionKernel kernel;
  kernel.moves = value["moves"].strings();
  value.require(!kernel.moves.empty());
  kernel.weights = value["weights"].numbers(length(kernel.moves));
  if (value["components"].is_null()) return kernel;
  kernel.components = read_mixture(value["components"], dimension);
  kernel.walk_scale = value["walk_scale"].number();
  kernel.floor = value["floor"].number();
  if (!value["whitening"].is_null())
    kernel.whitening = read_square(value["whitening"], dimension);
  if (!value["spreads"].is_null())
    kernel.spreads = read_vector(value["spreads"], dimension);
  if (!value["focus"].is_null())
    kernel.focus = value["focus"].numbers(dimension);
  for (const Value& item : value["subsets"].items()) {
    Subset& subset = kernel.subsets.emplace_back();
    subset = {item["members"].indices(1, dimension + 1), item["angle"].number(),
              item["is_lone"].flag()};
    item.require(!subset.members.empty());
    for (int& member : subset.members) --member;
  }
  if (value["most_doublings"].is_null()) return kernel;
  kernel.most_doublings = value["most_doublings"].index(1, 20);
  kernel.learning_rate = value["learning_rate"].number();
  if (value["regions"].is_null()) return kernel;
  kernel.regions = read_mixture(value["regions"], dimension);
  for (const Value& region : value["regions"].items())
    kernel.metrics.push_back(read_square(region["metric"], dimension));
  return kernel;
}

inline Stretch read_stretch(const Value& plan) {
  const auto whole = [&](const char* name, double least) {
    const double number = plan[name].number();
    plan[name].require(number >= least && number < 1e15);
    return static_cast<long long>(number);
  };
  const Stretch stretch{whole("done", 0), whole("count", 0), whole("thin", 1)};
  plan.require(stretch.kept() < 1 << 30);
  return stretch;
}

}  // namespace eabf::r

#endif
