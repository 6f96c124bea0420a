// The floor: one evaluation of each benchmark posterior, written by hand with
// everything known at compile time. It does eabf's job: Cash-Karp on two nested
// meshes, the distance between the two likelihoods, and refinement if needed.
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>

namespace {

template <int N>
using State = std::array<double, N>;

template <int N, class F>
State<N> step(const F& f, double t, double h, const State<N>& y) {
  const auto shifted = [&](auto... terms) {
    State<N> z = y;
    z[0] = (z[0] + ... + (h * terms.first * terms.second[0]));
    if constexpr (N > 1)
      z[1] = (z[1] + ... + (h * terms.first * terms.second[1]));
    return z;
  };
  using W = std::pair<double, State<N>>;
  const State<N> k1 = f(t, y);
  const State<N> k2 = f(t + 0.2 * h, shifted(W{0.2, k1}));
  const State<N> k3 = f(t + 0.3 * h, shifted(W{0.075, k1}, W{0.225, k2}));
  const State<N> k4 =
      f(t + 0.6 * h, shifted(W{0.3, k1}, W{-0.9, k2}, W{1.2, k3}));
  const State<N> k5 = f(t + h, shifted(W{-11.0 / 54, k1}, W{2.5, k2},
                                       W{-70.0 / 27, k3}, W{35.0 / 27, k4}));
  const State<N> k6 =
      f(t + 0.875 * h,
        shifted(W{1631.0 / 55296, k1}, W{175.0 / 512, k2}, W{575.0 / 13824, k3},
                W{44275.0 / 110592, k4}, W{253.0 / 4096, k5}));
  return shifted(W{37.0 / 378, k1}, W{250.0 / 621, k3}, W{125.0 / 594, k4},
                 W{512.0 / 1771, k6});
}

// `steps` is the count before each row on the coarsest mesh. A row at time 0
// starts a subject. `first` and `second` are two columns of the data.
struct Data {
  int n;
  const double *time, *steps, *first, *second;
};

constexpr int kMostRows = 132;
constexpr double kBudget = 0.05;

// Refines until distance(fine, coarse) is within budget.
template <int N, class F, class Start, class Distance>
__attribute__((flatten)) const State<N>* solve(const Data& data, const F& f,
                                               const Start& start,
                                               const Distance& distance) {
  static State<N> paths[2][kMostRows];
  for (int level = 0;; ++level) {
    State<N>* const path = paths[level % 2];
    State<N> y = start(0);
    double t = 0;
    for (int i = 0; i < data.n; ++i) {
      if (data.time[i] == 0) y = start(i);
      const int steps = static_cast<int>(data.steps[i]) << level;
      const double h = (data.time[i] - t) / steps;
      for (int k = 0; k < steps; ++k) y = step<N>(f, t + k * h, h, y);
      t = data.time[i];
      path[i] = y;
    }
    if (level == 10 ||
        (level > 0 && distance(path, paths[1 - level % 2]) <= kBudget))
      return path;
  }
}

double square(double x) { return x * x; }
double gaussian_distance(double shift) {
  return std::erf(std::sqrt(shift / 8));
}

// Normal noise on link(state k). Leaves the log likelihood in `result`.
template <int N, class Link>
double normal_shift(const Data& data, const State<N>* fine,
                    const State<N>* coarse, int k, const double* y, double sd,
                    const Link& link, double& result) {
  double shift = 0, squares = 0;
  for (int i = 0; i < data.n; ++i) {
    const double mean = link(fine[i][k]);
    shift += square(mean - link(coarse[i][k]));
    squares += square(y[i] - mean);
  }
  result = -data.n * std::log(sd) - squares / (2 * sd * sd);
  return shift / (sd * sd);
}

const auto identity = [](double x) { return x; };
const auto logarithm = [](double x) { return std::log(x); };

double lognormal(double x, double mean, double sd) {
  const double u = std::log(x);
  return -square((u - mean) / sd) / 2 - u;
}

double logistic(const double* p, const Data& data) {
  double result = 0;
  solve<1>(
      data,
      [&](double, const State<1>& y) {
        return State<1>{p[0] * y[0] * (1 - y[0] / p[1])};
      },
      [](int) { return State<1>{100}; },
      [&](auto fine, auto coarse) {
        return gaussian_distance(normal_shift<1>(
            data, fine, coarse, 0, data.first, 30, identity, result));
      });
  return result + std::log(p[0] * p[1]) - 2 * p[0] - 0.002 * p[1];
}

double flu(const double* p, const Data& data) {
  const double size = 1 / p[2];
  const auto f = [&](double, const State<2>& y) {
    const double infection = p[0] * y[0] * y[1] / 763;
    return State<2>{-infection, infection - p[1] * y[1]};
  };
  const State<2>* path = solve<2>(
      data, f,
      [](int) {
        return State<2>{762, 1};
      },
      [&](auto fine, auto coarse) {
        double loss = 0;
        for (int i = 0; i < data.n; ++i) {
          const double a = fine[i][1] * p[2], b = coarse[i][1] * p[2];
          loss += size * (std::sqrt((1 + a) * (1 + b)) - std::sqrt(a * b) - 1);
        }
        return std::sqrt(std::fabs(1 - std::exp(-2 * loss)));
      });
  double result = -data.n * std::lgamma(size);
  for (int i = 0; i < data.n; ++i) {
    const double y = data.first[i], odds = path[i][1] * p[2];
    result += std::lgamma(size + y) + y * std::log(odds) -
              (size + y) * std::log(1 + odds);
  }
  return result - square(p[0] - 2) / 2 - 2 * square(p[1] - 0.4) - 5 * p[2];
}

double lynx_hare(const double* p, const Data& data) {
  double hare = 0, lynx = 0;
  const auto f = [&](double, const State<2>& y) {
    return State<2>{(p[0] - p[1] * y[1]) * y[0], (-p[2] + p[3] * y[0]) * y[1]};
  };
  solve<2>(
      data, f,
      [&](int) {
        return State<2>{p[4], p[5]};
      },
      [&](auto fine, auto coarse) {
        return gaussian_distance(
            normal_shift<2>(data, fine, coarse, 0, data.first, p[6], logarithm,
                            hare) +
            normal_shift<2>(data, fine, coarse, 1, data.second, p[7], logarithm,
                            lynx));
      });
  return hare + lynx - 2 * (square(p[0] - 1) + square(p[2] - 1)) -
         200 * (square(p[1] - 0.05) + square(p[3] - 0.05)) +
         lognormal(p[4], std::log(10), 1) + lognormal(p[5], std::log(10), 1) +
         lognormal(p[6], -1, 1) + lognormal(p[7], -1, 1);
}

double one_compartment(const double* p, const Data& data) {
  double result = 0;
  const auto f = [&](double t, const State<1>& y) {
    return State<1>{15 * p[0] * std::exp(-p[0] * t) -
                    p[2] / 2 * y[0] / (p[1] + y[0])};
  };
  solve<1>(
      data, f, [](int) { return State<1>{0}; },
      [&](auto fine, auto coarse) {
        return gaussian_distance(normal_shift<1>(
            data, fine, coarse, 0, data.first, p[3], logarithm, result));
      });
  for (int i = 0; i < 4; ++i) result -= std::log(1 + p[i] * p[i]);
  return result;
}

double theoph(const double* p, const Data& data) {
  double result = 0;
  const auto f = [&](double, const State<2>& y) {
    return State<2>{-p[0] * y[0], p[0] * y[0] / p[2] - p[1] * y[1]};
  };
  solve<2>(
      data, f,
      [&](int row) {
        return State<2>{data.second[row], 0};
      },
      [&](auto fine, auto coarse) {
        return gaussian_distance(normal_shift<2>(
            data, fine, coarse, 1, data.first, p[3], identity, result));
      });
  return result + lognormal(p[0], 0, 0.5) + lognormal(p[1], -2.5, 0.5) +
         lognormal(p[2], -0.7, 0.5) + lognormal(p[3], 0, 1);
}

}  // namespace

// `sizes` is the problem's number, and the counts of rows, parameters and
// draws.
extern "C" void floor_densities(const int* sizes, const double* columns,
                                const double* draws, double* out) {
  const std::array densities{logistic, flu, lynx_hare, one_compartment, theoph};
  const std::ptrdiff_t n = sizes[1];
  const Data data{sizes[1], columns, columns + n, columns + 2 * n,
                  columns + 3 * n};
  for (int i = 0; i < sizes[3]; ++i, draws += sizes[2])
    out[i] = densities[sizes[0] - 1](draws, data);
}
