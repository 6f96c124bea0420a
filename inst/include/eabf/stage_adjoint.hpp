// The reverse pass through the stages of an explicit step, for the interpreter
// and for generated code.
#ifndef EABF_STAGE_ADJOINT_HPP
#define EABF_STAGE_ADJOINT_HPP

#include <eabf/loops.hpp>

namespace eabf {

constexpr int kAdjointStages = 6;

// Vectors of scratch space that adjoint_stages() needs.
constexpr int kStageAdjointVectors = 3 * kAdjointStages + 2;

// The method's tableau, times the length of one step.
struct ScaledStages {
  double time[kAdjointStages];
  double weight[kAdjointStages];
  double earlier[kAdjointStages][kAdjointStages];
};

// Adds to `on_state` from the weights on the change over a step from `y`.
// adjoint(t, point, seeds, out) gives the weights on a point from those on f.
template <class Size, class Derivatives, class Adjoint>
void adjoint_stages(Size size, const Derivatives& f, const Adjoint& adjoint,
                    const ScaledStages& step, const double* y,
                    const double* on_change, double* on_state,
                    double* scratch) {
  const auto stage = [size](auto* all, int s) {
    return all + static_cast<long long>(s) * size.count;
  };
  double* const points = scratch;
  double* const values = stage(points, kAdjointStages);
  double* const weights = stage(values, kAdjointStages);
  double* const on_point = stage(weights, kAdjointStages);
  double* const total = stage(on_point, 1);
  const auto copy = [size](double* out, const double* x) {
    size.each([&](int i) { out[i] = x[i]; });
  };
  const auto add = [size](double* out, double by, const double* x) {
    size.each([&](int i) { out[i] += by * x[i]; });
  };
  EABF_UNROLL
  for (int s = 0; s < kAdjointStages; ++s) {
    size.each(
        [&](int i) { stage(weights, s)[i] = step.weight[s] * on_change[i]; });
    copy(stage(points, s), y);
    EABF_UNROLL
    for (int j = 0; j < s; ++j)
      add(stage(points, s), step.earlier[s][j], stage(values, j));
    if (s + 1 < kAdjointStages)
      f(step.time[s], stage(points, s), stage(values, s));
  }
  copy(total, on_state);
  EABF_UNROLL
  for (int s = kAdjointStages - 1; s >= 0; --s) {
    adjoint(step.time[s], stage(points, s), stage(weights, s), on_point);
    add(total, 1, on_point);
    EABF_UNROLL
    for (int j = 0; j < s; ++j)
      add(stage(weights, j), step.earlier[s][j], on_point);
  }
  copy(on_state, total);
}

// The same for a structured model of N states, whose stages keep what their
// backward passes read. The state's weights are at 2 among the registers' `w`.
template <int N, int Kept, int Weights, class Forward, class Backward>
EABF_FLATTEN void looped_adjoint_stages(
    const Forward& forward, const Backward& backward, double* r,
    const ScaledStages& step, const double* y, const double* on_change,
    double* on_state, double* w, double* scratch) {
  alignas(64) double kept[kAdjointStages][Kept];
  int stage = 0;
  const auto f = [&](double t, const double* z, double* out) {
    forward(r, t, z, kept[stage++], out);
  };
  const auto adjoint = [&](double t, const double* z, const double* seeds,
                           double* out) {
    if (stage == kAdjointStages - 1) forward(r, t, z, kept[stage], out);
    alignas(64) double g[Weights] = {};
    backward(r, t, z, kept[stage--], seeds, g, w);
    for (int i = 0; i < N; ++i) {
      out[i] = w[2 + i];
      w[2 + i] = 0;
    }
  };
  adjoint_stages(LoopedSize<N>{}, f, adjoint, step, y, on_change, on_state,
                 scratch);
}

}  // namespace eabf

#endif
