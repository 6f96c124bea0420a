// One subject of each of three studies, solved as an expert would by hand: the
// linear compartments in closed form, the equations inlined, and no checks.
// As in eabf, an adaptive mesh is laid out and then bisected for an estimate.
#include <algorithm>
#include <array>
#include <cmath>
#include <eabf/cash_karp.hpp>
#include <eabf/rodas.hpp>

namespace {

using eabf::FixedSize;

template <int N>
using State = std::array<double, N>;

// These two take a step of `y`, and give the size of its error in each state.
template <int N, class Model>
EABF_FLATTEN State<N> explicit_step(const Model& model, double t, double h,
                                    State<N>& y) {
  double scratch[eabf::kCashKarpVectors * N];
  std::copy(y.begin(), y.end(), scratch);
  eabf::cash_karp_step(FixedSize<N>{}, model, t, h, scratch);
  State<N> error;
  for (int i = 0; i < N; ++i) {
    y[i] = scratch[i];
    error[i] = eabf::cash_karp_error(FixedSize<N>{}, h, scratch, i);
  }
  return error;
}

struct RodasVectors {
  double store[eabf::rodas::kVectors][3];
  double* vector(int index) { return store[index]; }
  double at(int index, int i) const { return store[index][i]; }
  void put(int index, int i, double x) { store[index][i] = x; }
  template <class Body>
  void each(const Body& body) const {
    FixedSize<3>{}.each(body);
  }
};

template <class Model>
EABF_FLATTEN State<3> stiff_step(const Model& model, double t, double h,
                                 State<3>& y) {
  namespace rodas = eabf::rodas;
  RodasVectors v;
  std::copy(y.begin(), y.end(), v.vector(rodas::kStart));
  model(t, y.data(), v.vector(rodas::kSlopeAtStart));
  rodas::take_stages(v, t, h, false, model,
                     model.solver(y, 1 / (h * rodas::kGamma)));
  State<3> error;
  for (int i = 0; i < 3; ++i) {
    y[i] += v.at(rodas::kChange, i);
    error[i] = v.at(rodas::kStages - 1, i);
  }
  return error;
}

// Carries both solutions from `t` to `to`. `h` is the step to try next.
template <class Model, class Vector>
void cross(const Model& model, double tolerance, double& t, double to,
           double& h, Vector& coarse, Vector& fine) {
  while (t < to) {
    const bool is_last = 1.01 * h >= to - t;
    const double step = is_last ? to - t : h;
    Vector next = coarse;
    const Vector errors = model.step(t, step, next);
    double error = 1e-10;
    for (std::size_t i = 0; i < next.size(); ++i) {
      const double own =
          std::fabs(errors[i]) / (tolerance * (std::fabs(next[i]) + 0.01));
      error = own < 1e10 ? std::max(error, own) : 1e10;
    }
    const double wanted =
        step * std::clamp(0.85 * std::pow(error, -0.2), 0.2, 8.0);
    h = is_last && error <= 1 ? std::max(h, wanted) : wanted;
    if (error > 1) continue;
    coarse = next;
    model.step(t, step / 2, fine);
    model.step(t + step / 2, step / 2, fine);
    t = is_last ? to : t + step;
  }
}

// Each model has its constants `p`, and is told of each change in its inflow.
struct Warfarin {
  static constexpr int kOutputs = 2;
  double k, volume, ka, lag, base, ec50, kout, emax, scale = 0;

  explicit Warfarin(const double* p)
      : k(p[0] / p[1]),
        volume(p[1]),
        ka(p[2]),
        lag(p[3]),
        base(p[4]),
        ec50(p[5]),
        kout(p[6]),
        emax(p[7]) {}

  State<1> start() const { return {base}; }
  double delay() const { return lag; }
  void give(double /*t*/, double amount) {
    scale = amount * ka / (volume * (ka - k));
  }
  double level(double t) const {
    return scale == 0
               ? 0
               : scale * (std::exp(k * (lag - t)) - std::exp(ka * (lag - t)));
  }
  void operator()(double t, const double* y, double* out) const {
    const double cp = level(t);
    out[0] = kout * (base * (1 - emax * cp / (ec50 + cp)) - y[0]);
  }
  State<1> step(double t, double h, State<1>& y) const {
    return explicit_step<1>(*this, t, h, y);
  }
  State<2> observe(double t, const State<1>& y) const {
    return {level(t), y[0]};
  }
};

struct Leukocytes {
  static constexpr int kOutputs = 1;
  double base, ktr, slope, gamma;
  // The central amount is `steady` and two exponentials from the time `since`.
  State<2> rates, shares, amounts{};
  double steady = 0, since = 0;

  explicit Leukocytes(const double* p)
      : base(p[0]), ktr(4 / p[1]), slope(p[2] / p[4]), gamma(p[3]) {
    const double k10 = p[6] / p[4], k12 = 204 / p[4], k21 = 204 / p[5];
    const double sum = k10 + k12 + k21;
    const double fast = (sum + std::sqrt(sum * sum - 4 * k10 * k21)) / 2;
    rates = {fast, k10 * k21 / fast};
    const double share = (fast - k21) / (fast - rates[1]);
    shares = {share / rates[0], (1 - share) / rates[1]};
  }

  State<5> start() const { return {base, base, base, base, base}; }
  static double delay() { return 0; }
  void give(double t, double rate) {
    for (int j = 0; j < 2; ++j) {
      amounts[j] =
          amounts[j] * std::exp(rates[j] * (since - t)) - rate * shares[j];
      steady += rate * shares[j];
    }
    since = t;
  }
  void operator()(double t, const double* y, double* out) const {
    const double central = steady +
                           amounts[0] * std::exp(rates[0] * (since - t)) +
                           amounts[1] * std::exp(rates[1] * (since - t));
    out[0] =
        ktr * y[0] * ((1 - slope * central) * std::pow(base / y[4], gamma) - 1);
    for (int i = 1; i < 5; ++i) out[i] = ktr * (y[i - 1] - y[i]);
  }
  State<5> step(double t, double h, State<5>& y) const {
    return explicit_step<5>(*this, t, h, y);
  }
  static State<1> observe(double /*t*/, const State<5>& y) { return {y[4]}; }
};

struct Nimotuzumab {
  static constexpr int kOutputs = 1;
  double cl, v1, kss, q, k21, kint, ksyn, kdeg, inflow = 0;

  explicit Nimotuzumab(const double* p)
      : cl(p[0]),
        v1(p[1]),
        kss(p[2]),
        q(p[3]),
        k21(p[3] / p[4]),
        kint(p[5]),
        ksyn(p[6]),
        kdeg(p[7]) {}

  State<3> start() const { return {0, 0, ksyn / kdeg}; }
  static double delay() { return 0; }
  void give(double /*t*/, double rate) { inflow += rate; }
  double free_level(const double* y) const {
    const double total = y[0] * (1 / v1), excess = total - y[2] - kss;
    return (excess + std::sqrt(excess * excess + 4 * kss * total)) / 2;
  }
  void operator()(double /*t*/, const double* y, double* out) const {
    const double conc = free_level(y), bound = y[0] * (1 / v1) - conc;
    out[0] = inflow + k21 * y[1] - (cl + q) * conc - kint * v1 * bound;
    out[1] = q * conc - k21 * y[1];
    out[2] = ksyn - kdeg * y[2] - (kint - kdeg) * bound;
  }
  // Divides by shift less the Jacobian, with the outer two states eliminated.
  auto solver(const State<3>& y, double shift) const {
    const double conc = free_level(y.data());
    const double root = 2 * conc - (y[0] / v1 - y[2] - kss);
    const double by_a = (conc + kss) / (root * v1), by_r = -conc / root;
    const double loss = cl + q - kint * v1, swap = kint - kdeg;
    const double p1 = 1 / (shift + k21), p2 = 1 / (shift + kdeg - swap * by_r);
    const double r_by_a = -swap * (1 / v1 - by_a) * p2;
    const double a_by_r = k21 * p1 * q * by_r - loss * by_r;
    const double p0 = 1 / (shift + kint + loss * by_a - k21 * p1 * q * by_a -
                           a_by_r * r_by_a);
    return [=, k21 = k21, q = q](double* x) {
      x[0] = (x[0] + k21 * p1 * x[1] + a_by_r * p2 * x[2]) * p0;
      x[2] = p2 * x[2] + r_by_a * x[0];
      x[1] = p1 * (x[1] + q * (by_a * x[0] + by_r * x[2]));
    };
  }
  State<3> step(double t, double h, State<3>& y) const {
    return stiff_step(*this, t, h, y);
  }
  State<1> observe(double /*t*/, const State<3>& y) const {
    return {free_level(y.data())};
  }
};

struct Subject {
  const double *times, *times_end;  // of its samples
  const double *doses, *doses_end;  // a time and an amount or a rate for each
};

// Each output of each sample goes to `coarse_out` and `fine_out`, which move
// on.
template <class Model>
void solve(Model model, Subject subject, double tolerance, double*& coarse_out,
           double*& fine_out) {
  auto coarse = model.start(), fine = coarse;
  double t = 0, h = 1e3;
  const double* dose = subject.doses;
  for (const double* time = subject.times; time < subject.times_end; ++time) {
    for (; dose < subject.doses_end && *dose + model.delay() < *time;
         dose += 2) {
      cross(model, tolerance, t, *dose + model.delay(), h, coarse, fine);
      model.give(t, dose[1]);
      h = std::min(h, 1.0);
    }
    cross(model, tolerance, t, *time, h, coarse, fine);
    for (const double x : model.observe(t, coarse)) *coarse_out++ = x;
    for (const double x : model.observe(t, fine)) *fine_out++ = x;
  }
}

}  // namespace

// `pars` has eight for each subject of each draw. The `starts` are each
// subject's first sample and first dose, and then the totals.
extern "C" void solve_subjects(const int* study, const int* draws,
                               const int* subjects, const int* starts,
                               const double* times, const double* doses,
                               const double* pars, const double* tolerance,
                               double* coarse, double* fine) {
  for (int draw = 0; draw < *draws; ++draw) {
    const int* start = starts;
    for (int i = 0; i < *subjects; ++i, pars += 8, start += 2) {
      const Subject subject{times + start[0], times + start[2],
                            doses + start[1], doses + start[3]};
      if (*study == 1) solve(Warfarin(pars), subject, *tolerance, coarse, fine);
      if (*study == 2)
        solve(Leukocytes(pars), subject, *tolerance, coarse, fine);
      if (*study == 3)
        solve(Nimotuzumab(pars), subject, *tolerance, coarse, fine);
    }
  }
}
