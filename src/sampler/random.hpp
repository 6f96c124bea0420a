#ifndef EABF_SAMPLER_RANDOM_HPP
#define EABF_SAMPLER_RANDOM_HPP

#include <array>
#include <cmath>
#include <cstdint>

#include "support/numbers.hpp"

namespace eabf {

// Blackman and Vigna's xoshiro256++. Its whole state is four words, which a
// checkpoint can hold, and it gives the same stream on every platform.
class Random {
 public:
  using State = std::array<std::uint64_t, 4>;

  explicit Random(const State& state) : state_(state) {}

  explicit Random(std::uint64_t key) : state_() {
    for (std::uint64_t& word : state_) word = key = scramble(key);
  }

  Random(std::int32_t seed, std::uint32_t stream)
      : Random(std::uint64_t{static_cast<std::uint32_t>(seed)} << 32 | stream) {
  }

  const State& state() const { return state_; }

  std::uint64_t bits() { return next(); }

  // Strictly between 0 and 1.
  double uniform() {
    return (static_cast<double>(next() >> 12) + 0.5) * 0x1p-52;
  }

  // Marsaglia's polar method. No spare value is kept, so the state stays small.
  void fill_normal(double* out, int count) {
    for (int i = 0; i < count;) {
      const double u = 2 * uniform() - 1;
      const double v = 2 * uniform() - 1;
      const double radius = u * u + v * v;
      if (radius >= 1) continue;
      const double scale = std::sqrt(-2 * std::log(radius) / radius);
      out[i++] = u * scale;
      if (i < count) out[i++] = v * scale;
    }
  }

  // For a small even `df`.
  double chi_square(int df) {
    double product = 1;
    for (int i = 0; i < df / 2; ++i) product *= uniform();
    return -2 * std::log(product);
  }

  // An index, with probabilities that sum to 1.
  template <class Weights>
  int pick(const Weights& weights) {
    double left = uniform();
    int index = 0;
    for (; index + 1 < length(weights); ++index) {
      left -= weights[index];
      if (left < 0) break;
    }
    return index;
  }

 private:
  // SplitMix64.
  static std::uint64_t scramble(std::uint64_t x) {
    x += 0x9e3779b97f4a7c15;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
  }

  static std::uint64_t rotate(std::uint64_t x, int bits) {
    return x << bits | x >> (64 - bits);
  }

  std::uint64_t next() {
    auto& [a, b, c, d] = state_;
    const std::uint64_t result = rotate(a + d, 23) + a;
    const State before = state_;
    a ^= before[3] ^ before[1];
    b ^= before[2] ^ before[0];
    c ^= before[0] ^ before[1] << 17;
    d = rotate(before[3] ^ before[1], 45);
    return result;
  }

  State state_;
};

}  // namespace eabf

#endif
