// One time step: MUSCL-Hancock with the MC limiter and Godunov's flux for
// advection, Crank-Nicolson for viscosity.
#ifndef EABF_MODEL_BURGERS_SCHEME_HPP
#define EABF_MODEL_BURGERS_SCHEME_HPP

#include <array>
#include <cmath>
#include <eabf/loops.hpp>
#include <vector>

#include "model/burgers/field.hpp"

namespace eabf {

// With d = viscosity dt / dz^2, Crank-Nicolson's matrix has constant diagonals
// and its inverse is proportional to decay^|i - j|. Solving is then a forward
// and a backward exponential filter, mirrored at the two ends of the grid.
struct StepCoefficients {
  double dt = 0, dz = 0, viscosity = 0;
  double half_diffusion = 0;
  double decay = 0;
  std::vector<double> powers;  // of decay, from 0 to the number of rows

  void set(double time_step, double cell_width, double nu, int rows) {
    dt = time_step;
    dz = cell_width;
    viscosity = nu;
    const double d = nu * dt / (dz * dz);
    half_diffusion = d / 2;
    decay = d / (1 + d + std::sqrt(1 + 2 * d));
    powers.assign(rows + 1, 0.0);
    // Stops short of denormal numbers, which are slow.
    double power = 1;
    for (int i = 0; i <= rows && power > 1e-40; ++i, power *= decay) {
      powers[i] = power;
    }
  }
};

// `Pack` is double or a vector of doubles; a row is `Lanes` doubles. Packs go
// by reference, because passing them by value depends on the instruction set.
template <class Pack, int Lanes>
class BurgersScheme {
 public:
  static constexpr int kPacks = Lanes * sizeof(double) / sizeof(Pack);

  static Pack& at(double* row, int pack) {
    return reinterpret_cast<Pack*>(row)[pack];
  }

  // The halo of `u` is filled before and after.
  static void step(const StepCoefficients& c, const Field& u,
                   const Field& filtered) {
    Row forward, backward;
    for (int p = 0; p < kPacks; ++p) {
      advect_and_filter(c, u, filtered, p, at(forward.data(), p),
                        at(backward.data(), p));
    }
    join_blocks(c, forward, backward);
    filter_back(c, filtered, forward, backward, u);
    u.fill_halo<Lanes>();
  }

 private:
  // Not alignas(Pack): outside AVX code, GCC takes that to be 16 bytes.
  struct alignas(32) Row : std::array<double, Lanes> {};

  struct Cell {
    Pack diffused;    // after the explicit half of Crank-Nicolson
    Pack west, east;  // at the two faces, half a step on
  };

  static void reconstruct(const double courant, const double half_diffusion,
                          const Pack* u, Cell& out) {
    const Pack zero{};
    const Pack behind = u[0] - u[-kPacks];
    const Pack ahead = u[kPacks] - u[0];
    const Pack smaller = behind < ahead ? behind : ahead;
    const Pack larger = behind > ahead ? behind : ahead;
    const Pack most = smaller > zero ? smaller : zero;
    const Pack least = larger < zero ? larger : zero;
    Pack half_slope = (behind + ahead) * 0.25;
    half_slope = half_slope < most ? half_slope : most;
    half_slope = half_slope > least ? half_slope : least;
    out.diffused = u[0] + (ahead - behind) * half_diffusion;
    const Pack centre = out.diffused - u[0] * courant * half_slope;
    out.west = centre - half_slope;
    out.east = centre + half_slope;
  }

  // Twice Godunov's flux through the face between two cells.
  static void flux(const Cell& before, const Cell& after, Pack& out) {
    const Pack zero{};
    const Pack leftward = zero - after.west;
    Pack speed = before.east > leftward ? before.east : leftward;
    speed = speed > zero ? speed : zero;
    out = speed * speed;
  }

  // Forms the right-hand side and filters it forward within each block.
  // `forward` and `backward` get what each filter holds on leaving the block.
  static void advect_and_filter(const StepCoefficients& c, const Field& u,
                                const Field& filtered, int pack, Pack& forward,
                                Pack& backward) {
    const double courant = c.dt / c.dz;
    const double half_diffusion = c.half_diffusion;
    const double decay = c.decay;
    const double* const powers = c.powers.data();
    const Pack* in = &at(u.row(0), pack);
    Pack* out = &at(filtered.row(0), pack);
    Cell cell, next;
    Pack inflow, outflow, running{}, weighted{};
    reconstruct(courant, half_diffusion, in - kPacks, next);
    reconstruct(courant, half_diffusion, in, cell);
    flux(next, cell, inflow);
    for (int i = 0, rows = u.rows(); i < rows; ++i, out += kPacks) {
      in += kPacks;
      reconstruct(courant, half_diffusion, in, next);
      flux(cell, next, outflow);
      const Pack rhs = cell.diffused - (outflow - inflow) * (courant / 2);
      running = rhs + running * decay;
      weighted += rhs * powers[i];
      *out = running;
      cell = next;
      inflow = outflow;
    }
    forward = running;
    backward = weighted;
  }

  // Turns what leaves each block into what enters it: the forward filter just
  // before the block, and the solution just after it.
  static void join_blocks(const StepCoefficients& c, Row& forward,
                          Row& backward) {
    const double across = c.powers.back();
    std::array<double, Lanes + 1> rightward{}, leftward{}, reach{1};
    for (int b = 0; b < Lanes; ++b) {
      const int back = Lanes - 1 - b;
      rightward[b + 1] = forward[b] + across * rightward[b];
      leftward[back] = backward[back] + across * leftward[back + 1];
      reach[b + 1] = reach[b] > 1e-40 ? reach[b] * across : 0;
    }
    const double whole = reach[Lanes];
    const double from_left =
        (leftward[0] + whole * rightward[Lanes]) / (1 - whole * whole);
    const double from_right = rightward[Lanes] + whole * from_left;
    const double scale = (1 - c.decay) / (1 + c.decay);
    for (int b = 0; b < Lanes; ++b) {
      forward[b] = rightward[b] + reach[b] * from_left;
      backward[b] =
          scale * (leftward[b + 1] + reach[Lanes - 1 - b] * from_right +
                   c.decay * (rightward[b + 1] + reach[b + 1] * from_left));
    }
  }

  static void filter_back(const StepCoefficients& c, const Field& filtered,
                          Row& entering, Row& after, const Field& u) {
    const double decay = c.decay;
    const double gain = (1 - decay) * (1 - decay);
    const double* const powers = c.powers.data();
    const Pack* const in = &at(filtered.row(0), 0);
    Pack* const out = &at(u.row(0), 0);
    Pack carry[kPacks], x[kPacks];
    FixedSize<kPacks>{}.each([&](int p) {
      carry[p] = at(entering.data(), p);
      x[p] = at(after.data(), p);
    });
    for (std::ptrdiff_t i = u.rows() - 1; i >= 0; --i) {
      FixedSize<kPacks>{}.each([&](int p) {
        x[p] = (in[i * kPacks + p] + carry[p] * powers[i + 1]) * gain +
               x[p] * decay;
        out[i * kPacks + p] = x[p];
      });
    }
  }
};

}  // namespace eabf

#endif
