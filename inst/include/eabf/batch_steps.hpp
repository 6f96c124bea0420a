// The steps of each method, for N states in every lane of a batch. Each takes
// f(r, t, y, dydt) as the derivatives. Only generated code includes this.
#ifndef EABF_BATCH_STEPS_HPP
#define EABF_BATCH_STEPS_HPP

#include <eabf/cash_karp.hpp>
#include <eabf/pack.hpp>
#include <eabf/rodas.hpp>

namespace eabf {

template <int N, class Derivatives>
EABF_FLATTEN void cash_karp_batch(const Derivatives& f, LaneSteps& steps) {
  const FixedSize<N> size;
  Pack* const r = as_packs(steps.registers);
  Pack* const state = as_packs(steps.state);
  Pack* const gains = as_packs(steps.gains);
  const Pack origin = *as_packs(&steps.origin), h = *as_packs(&steps.step);
  const auto derivatives = [&](const Pack& t, const Pack* y, Pack* dydt) {
    f(r, t, y, dydt);
  };
  Pack next = *as_packs(&steps.next), scratch[kCashKarpVectors * N];
  size.each([&](int i) { scratch[i] = state[i]; });
  for (int n = steps.count; n > 0; --n, next = next + 1.0) {
    cash_karp_step(size, derivatives, origin + next * h, h, scratch);
    if (gains != nullptr)
      size.each([&](int i) { gains[i] = gains[i] + scratch[N + i]; });
  }
  size.each([&](int i) { state[i] = scratch[i]; });
  *as_packs(&steps.next) = next;
}

// The next number in each lane's table.
inline Pack read_tables(LaneSteps& steps) {
  Pack out{};
  FixedSize<kBatchLanes>{}.each([&](int i) {
    const double*& next = steps.tables[i];
    out.part[i / kPartLanes][i % kPartLanes] = next != nullptr ? *next++ : 0;
  });
  return out;
}

template <int N, class Derivatives>
void cash_karp_trial(const Derivatives& f, LaneSteps& steps) {
  const LoopedSize<N> size;
  Pack* const r = as_packs(steps.registers);
  Pack* const trial = as_packs(steps.trial);
  const Pack t = *as_packs(&steps.origin), h = *as_packs(&steps.step);
  const auto derivatives = [&](const Pack& time, const Pack* y, Pack* dydt) {
    f(r, time, y, dydt);
  };
  Pack scratch[kCashKarpVectors * N];
  size.each([&](int i) { scratch[i] = as_packs(steps.state)[i]; });
  cash_karp_step(size, derivatives, t, h, scratch);
  size.each([&](int i) {
    trial[kTrialChange * N + i] = scratch[N + i];
    trial[kTrialError * N + i] = cash_karp_error(size, h, scratch, i);
  });
  cash_karp_bends(size, derivatives, t, h, scratch, &trial[kTrialBends * N]);
}

template <int N>
struct RodasPacks {
  Pack packs[rodas::kVectors][N];

  Pack* vector(int index) { return packs[index]; }
  const Pack& at(int index, int i) const { return packs[index][i]; }
  void put(int index, int i, const Pack& pack) { packs[index][i] = pack; }

  template <class Body>
  EABF_INLINE void each(const Body& body) const {
    LoopedSize<N>{}.each(body);
  }
};

// `Matrix` is as SparseStepMatrix. Its kPivots are in the order of the states.
template <int N, class Matrix, class Derivatives>
void rodas_trial(const Derivatives& f, LaneSteps& steps) {
  Pack* const r = as_packs(steps.registers);
  Pack* const trial = as_packs(steps.trial);
  const Pack* const y = as_packs(steps.state);
  const Pack t = *as_packs(&steps.origin), h = *as_packs(&steps.step);
  RodasPacks<N> v;
  Pack values[Matrix::kCells + N];
  f(r, t, y, v.vector(rodas::kSlopeAtStart));
  Matrix::factorise(r, t, y, 1.0 / (h * rodas::kGamma), values);
  const Pack::Part zero{};
  Pack sign = Pack{} + 1.0;
  v.each([&](int i) {
    v.put(rodas::kStart, i, y[i]);
    v.put(rodas::kSlopeInTime, i, values[Matrix::kCells + i]);
    const Pack& pivot = values[Matrix::kPivots[i]];
    const Pack& slope = v.at(rodas::kSlopeAtStart, i);
    sign = Pack::by_parts([&](int k) {
      return ((pivot.part[k] < zero) & (slope.part[k] != zero)) != 0
                 ? -sign.part[k]
                 : sign.part[k];
    });
  });
  rodas::take_stages(
      v, t, h, Matrix::kDrifts,
      [&](const Pack& time, const Pack* z, Pack* out) { f(r, time, z, out); },
      [&](Pack* x) { Matrix::substitute(values, x); });
  rodas::find_bends(v);
  v.each([&](int i) {
    trial[kTrialChange * N + i] = v.at(rodas::kChange, i);
    trial[kTrialError * N + i] = v.at(rodas::kStages - 1, i);
    for (int k = 0; k < kBends; ++k)
      trial[(kTrialBends + k) * N + i] = v.at(rodas::kFirstBend + k, i);
  });
  // A negative determinant refuses the step; see StepMethod::refuse_damping().
  Pack& error = trial[kTrialError * N];
  error = Pack::by_parts([&](int k) {
    return sign.part[k] < zero ? zero + HUGE_VAL : error.part[k];
  });
}

}  // namespace eabf

#endif
