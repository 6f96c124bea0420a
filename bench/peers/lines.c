// Second-order finite volumes for u' = div(D u_z - a u - b u^2 / 2) + growth,
// compiled for deSolve.

enum {
  kDiffusion,
  kDrift,
  kSteepening,
  kRate,
  kCapacity,
  kWidth,
  kLeft,
  kRight
};

// After these come the area of each face, and 1 over each cell's volume.
static const int kSettings = 8;

static double flux(const double* p, double u, double slope) {
  return p[kDiffusion] * slope - u * (p[kDrift] + p[kSteepening] * u / 2);
}

// A side with a negative value is closed to diffusion.
static double end_flux(const double* p, double given, double u, double sign) {
  if (given < 0) return flux(p, u, 0);
  return flux(p, given, sign * 2 * (u - given) / p[kWidth]);
}

void lines(const int* n, const double* t, const double* u, double* du,
           const double* out, const int* ip) {
  const double* const p = out + ip[0];
  const double* const area = p + kSettings;
  const double* const per_volume = area + *n + 1;
  const double per_width = 1 / p[kWidth], crowding = 1 / p[kCapacity];
  double before = area[0] * end_flux(p, p[kLeft], u[0], 1);
  for (int i = 0; i < *n; ++i) {
    const double after =
        area[i + 1] * (i + 1 < *n ? flux(p, (u[i] + u[i + 1]) / 2,
                                         (u[i + 1] - u[i]) * per_width)
                                  : end_flux(p, p[kRight], u[i], -1));
    du[i] = (after - before) * per_volume[i] +
            p[kRate] * u[i] * (1 - u[i] * crowding);
    before = after;
  }
}
