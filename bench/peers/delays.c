// Delay equations for deSolve's dede(), and constraints for its radau().

#include <R_ext/Rdynload.h>
#include <math.h>
#include <stddef.h>

static double past(double t, double start, int state) {
  static void (*lagvalue)(double, int*, int, double*) = NULL;
  double value = start;
  if (lagvalue == NULL) {
    lagvalue = (void (*)(double, int*, int, double*))R_GetCCallable("deSolve",
                                                                    "lagvalue");
  }
  if (t > 0) lagvalue(t, &state, 1, &value);
  return value;
}

#define MODEL(name)                                                     \
  void name(const int* n, const double* t, const double* y, double* dy, \
            const double* out, const int* ip)

MODEL(blowflies) {
  const double parents = past(*t - 13.4, 1580, 0);
  dy[0] = 14.7 * parents * exp(-parents / 259) - 0.183 * y[0];
}

MODEL(mackey_glass) {
  const double earlier = past(*t - 17, 1.2, 0);
  dy[0] = 0.2 * earlier / (1 + pow(earlier, 10)) - 0.1 * y[0];
}

MODEL(epidemic) {
  const double infection = y[0] * past(*t - 1, 0.1, 1);
  const double waning = past(*t - 10, 0.1, 1);
  dy[0] = waning - infection;
  dy[1] = infection - y[1];
  dy[2] = y[1] - waning;
}

MODEL(robertson) {
  dy[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
  dy[1] = 0.04 * y[0] - 1e4 * y[1] * y[2] - 3e7 * y[1] * y[1];
  dy[2] = y[0] + y[1] + y[2] - 1;
}

MODEL(binding) {
  dy[0] = -0.5 * y[1];
  dy[1] = y[1] + 5 * y[1] / (0.1 + y[1]) - y[0];
}

MODEL(competition) {
  dy[0] = -0.3 * y[2];
  dy[1] = 0.2 - 0.05 * y[3];
  dy[2] = y[2] + y[2] * y[4] / 0.1 - y[0];
  dy[3] = y[3] + y[3] * y[4] / 0.5 - y[1];
  dy[4] = y[4] + y[2] * y[4] / 0.1 + y[3] * y[4] / 0.5 - 4;
}
