// The benchmark models, compiled for deSolve as its vignette describes.

#include <math.h>

static double p[4];

void set_parameters(void (*fill)(int*, double*)) {
  int count = 4;
  fill(&count, p);
}

#define MODEL(name)                                                     \
  void name(const int* n, const double* t, const double* y, double* dy, \
            const double* out, const int* ip)

MODEL(logistic) { dy[0] = p[0] * y[0] * (1 - y[0] / p[1]); }

MODEL(flu) {
  const double infection = p[0] * y[0] * y[1] / 763;
  dy[0] = -infection;
  dy[1] = infection - p[1] * y[1];
}

MODEL(lynx_hare) {
  dy[0] = (p[0] - p[1] * y[1]) * y[0];
  dy[1] = (-p[2] + p[3] * y[0]) * y[1];
}

MODEL(one_compartment) {
  dy[0] = 15 * p[0] * exp(-p[0] * *t) - p[2] / 2 * y[0] / (p[1] + y[0]);
}

MODEL(theoph) {
  dy[0] = -p[0] * y[0];
  dy[1] = p[0] * y[0] / p[2] - p[1] * y[1];
}

MODEL(robertson) {
  dy[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
  dy[2] = 3e7 * y[1] * y[1];
  dy[1] = -dy[0] - dy[2];
}

MODEL(van_der_pol) {
  dy[0] = y[1];
  dy[1] = 1000 * (1 - y[0] * y[0]) * y[1] - y[0];
}

MODEL(hires) {
  const double binding = 280 * y[5] * y[7];
  dy[0] = -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007;
  dy[1] = 1.71 * y[0] - 8.75 * y[1];
  dy[2] = -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4];
  dy[3] = 8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3];
  dy[4] = -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6];
  dy[5] = -binding + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6];
  dy[6] = binding - 1.81 * y[6];
  dy[7] = -dy[6];
}
