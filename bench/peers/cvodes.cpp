// SUNDIALS CVODES on eabf's own compiled derivatives and Jacobian, so that only
// the solvers differ. It restarts at each switch in time, interpolates to the
// observations, and shares a steady state or a whole path among groups, as eabf
// does.
#include <cvodes/cvodes.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include <algorithm>
#include <chrono>
#include <map>
#include <vector>

#include "model/ode/formula_system.hpp"
#include "model/ode/twins.hpp"
#include "r_equations.h"
#include "r_specs.h"

namespace {

using eabf::length;
using eabf::r::Value;

class Cvodes {
 public:
  Cvodes(eabf::OdeSystem& system, double relative, double absolute, bool sparse)
      : system_(system),
        n_(system.states()),
        sparse_(sparse),
        relative_(relative),
        absolute_(absolute) {
    SUNContext_Create(nullptr, &context_);
    y_ = N_VNew_Serial(n_, context_);
    N_VConst(0, y_);
    find_pattern();
    matrix_ = sparse ? SUNSparseMatrix(n_, n_, length(rows_), CSC_MAT, context_)
                     : SUNDenseMatrix(n_, n_, context_);
    solver_ = sparse ? SUNLinSol_KLU(y_, matrix_, context_)
                     : SUNLinSol_Dense(y_, matrix_, context_);
    // The ordering by minimum degree, which fills in less than the default.
    if (sparse) SUNLinSol_KLUSetOrdering(solver_, 0);
    memory_ = CVodeCreate(CV_BDF, context_);
    CVodeInit(memory_, derivatives, 0, y_);
    CVodeSetUserData(memory_, this);
    CVodeSStolerances(memory_, relative, absolute);
    CVodeSetLinearSolver(memory_, solver_, matrix_);
    CVodeSetJacFn(memory_, jacobian);
    CVodeSetMaxNumSteps(memory_, kMostSteps);
    CVodeSetErrFile(memory_, nullptr);
  }
  Cvodes(const Cvodes&) = delete;
  Cvodes& operator=(const Cvodes&) = delete;
  ~Cvodes() {
    CVodeFree(&memory_);
    SUNLinSolFree(solver_);
    SUNMatDestroy(matrix_);
    N_VDestroy(y_);
    SUNContext_Free(&context_);
  }

  double* state() { return N_VGetArrayPointer(y_); }

  void restart(double from, double to) {
    CVodeReInit(memory_, from, y_);
    CVodeSetStopTime(memory_, to);
  }

  bool advance(double to) {
    double reached = 0;
    return CVode(memory_, to, y_, &reached, CV_NORMAL) >= 0;
  }

  // Until the derivatives are well within the tolerances.
  bool reach_steady_state() {
    std::vector<double> slopes(n_);
    double t = 0;
    restart(0, 1e20);
    for (int step = 0; step < kMostSteps; ++step) {
      if (CVode(memory_, 1e3, y_, &t, CV_ONE_STEP) < 0) return false;
      system_.derivatives(t, state(), slopes.data());
      double largest = 0;
      for (int i = 0; i < n_; ++i) {
        largest = std::max(largest,
                           t * std::fabs(slopes[i]) /
                               (absolute_ + relative_ * std::fabs(state()[i])));
      }
      if (t > 1 && largest < 1) return true;
    }
    return false;
  }

 private:
  static constexpr int kMostSteps = 50000;

  void find_pattern() {
    const std::vector<int>& cells = system_.equations().jacobian_cells;
    std::map<int, int> places;
    for (int i = 0; i < n_; ++i) places[i * (n_ + 1)];
    for (const int cell : cells) {
      if (cell < n_ * n_) places[cell];
    }
    starts_.assign(n_ + 1, 0);
    for (auto& [cell, place] : places) {
      place = length(rows_);
      rows_.push_back(cell % n_);
      starts_[cell / n_ + 1] = place + 1;
    }
    for (const int cell : cells) {
      places_.push_back(cell >= n_ * n_ ? -1 : sparse_ ? places[cell] : cell);
    }
  }

  static int derivatives(double t, N_Vector y, N_Vector out, void* data) {
    static_cast<Cvodes*>(data)->system_.derivatives(t, N_VGetArrayPointer(y),
                                                    N_VGetArrayPointer(out));
    return 0;
  }

  static int jacobian(double t, N_Vector y, N_Vector /*dydt*/, SUNMatrix out,
                      void* data, N_Vector /*a*/, N_Vector /*b*/,
                      N_Vector /*c*/) {
    const Cvodes& self = *static_cast<Cvodes*>(data);
    double* const values =
        self.sparse_ ? SUNSparseMatrix_Data(out) : SUNDenseMatrix_Data(out);
    if (self.sparse_) {
      std::copy(self.rows_.begin(), self.rows_.end(),
                SUNSparseMatrix_IndexValues(out));
      std::copy(self.starts_.begin(), self.starts_.end(),
                SUNSparseMatrix_IndexPointers(out));
    }
    const std::vector<double>& entries =
        self.system_.jacobian_entries(t, N_VGetArrayPointer(y));
    for (int i = 0; i < length(entries); ++i) {
      if (self.places_[i] >= 0)
        values[self.places_[i]] = eabf::finite_or_zero(entries[i]);
    }
    return 0;
  }

  eabf::OdeSystem& system_;
  int n_;
  bool sparse_;
  double relative_, absolute_;
  std::vector<int> rows_, starts_, places_;
  SUNContext context_ = nullptr;
  N_Vector y_;
  SUNMatrix matrix_;
  SUNLinearSolver solver_;
  void* memory_;
};

// Takes each group of a design through CVODES.
class Walker {
 public:
  Walker(eabf::OdeSystem& system, const eabf::Design& design, Cvodes& solver,
         const std::vector<int>& outputs)
      : system_(system),
        equations_(system.equations()),
        design_(design),
        solver_(solver),
        outputs_(outputs),
        switches_(equations_.segment.results.size()),
        values_(outputs.size()) {
    eabf::Program all = equations_.observe;
    for (int i = system.states() - 1; i >= 0; --i)
      all.results.insert(all.results.begin(), eabf::kFirstStateRegister + i);
    observe_ = all.restricted(outputs, length(equations_.setup.registers));
    std::vector<eabf::Schedule> own(design.groups());
    for (int group = 0; group < design.groups(); ++group)
      own[group].find_stops(design, design.points_of(group));
    const eabf::Twins twins(design, own);
    for (int group = 0; group < design.groups(); ++group) {
      const int set = twins.set_of[group];
      const std::vector<int>& points =
          (set < 0 ? own[group] : twins.schedules[set]).points;
      if (*std::min_element(points.begin(), points.end()) ==
          own[group].points.front())
        paths_[group] = points;
    }
  }

  bool solve(const double* parameters, double* out) {
    steady_.clear();
    for (const auto& [group, points] : paths_) {
      design_.gather_inputs(parameters, group, system_.inputs().data());
      if (!start() || !walk(points, out)) return false;
    }
    return true;
  }

 private:
  void set_up(double steady_start) {
    if (equations_.steady_start.flag >= 0)
      system_.registers()[equations_.steady_start.flag] = steady_start;
    equations_.setup.run(system_.inputs().data(), system_.registers(),
                         solver_.state());
  }

  void freeze_at(double t) {
    system_.registers()[eabf::kMidpointRegister] = t;
    equations_.segment.run(system_.registers(), switches_.data());
  }

  bool start() {
    set_up(1);
    if (equations_.steady_start.flag < 0) return true;
    std::vector<double> key;
    key.reserve(equations_.steady_start.inputs.size());
    for (const int input : equations_.steady_start.inputs)
      key.push_back(system_.registers()[input]);
    std::vector<double>& steady = steady_[key];
    if (steady.empty() &&
        system_.registers()[equations_.steady_start.wanted] != 0) {
      freeze_at(1e20);
      if (!solver_.reach_steady_state()) return false;
    }
    if (steady.empty())
      steady.assign(solver_.state(), solver_.state() + system_.states());
    set_up(0);
    std::copy(steady.begin(), steady.end(), solver_.state());
    return true;
  }

  double segment_end(double from, double to) {
    freeze_at(from);
    for (const double time : switches_) {
      if (time > from && time < to) to = time;
    }
    return to;
  }

  bool walk(const std::vector<int>& points, double* out) {
    double t = 0, stop = 0;
    for (const int point : points) {
      const double time = design_.time[point];
      while (t < time) {
        if (t == stop) {
          stop = segment_end(t, design_.time[points.back()]);
          solver_.restart(t, stop);
          middle_ = (t + stop) / 2;
        }
        if (!switches_.empty() || t == 0) freeze_at(middle_);
        t = std::min(time, stop);
        if (!solver_.advance(t)) return false;
      }
      if (!switches_.empty()) freeze_at(time);
      system_.run(observe_, time, solver_.state(), values_.data());
      for (int k = 0; k < length(outputs_); ++k)
        out[k * design_.points() + point] = values_[k];
    }
    return true;
  }

  eabf::OdeSystem& system_;
  const eabf::Equations& equations_;
  const eabf::Design& design_;
  Cvodes& solver_;
  const std::vector<int>& outputs_;
  eabf::Program observe_;
  std::vector<double> switches_, values_;
  std::map<std::vector<double>, std::vector<double>> steady_;
  std::map<int, std::vector<int>> paths_;  // their points, by their first group
  double middle_ = 0;
};

}  // namespace

// The solution at each column of `parameters`, NaN where it failed, with the
// seconds that all took as an attribute. `settings` are the two tolerances, and
// whether to use KLU.
extern "C" SEXP solve_by_cvodes(SEXP solver, SEXP parameters, SEXP settings) {
  BEGIN_RCPP
  const Rcpp::NumericMatrix points(parameters);
  const Value model = Value(solver)["model"];
  const eabf::Design design =
      eabf::r::read_design(Value(solver)["design"], points.nrow());
  const eabf::Equations equations = eabf::r::read_equations(
      model, design.inputs(), model["other_outputs"].count());
  model.require(equations.triggers.empty() &&
                equations.event_functions.registers.empty());
  eabf::FormulaSystem system(equations, design.inputs(),
                             eabf::r::read_native(model["native"]));
  const std::vector<double> chosen = Value(settings).numbers(3);
  const std::vector<int> outputs = model["outputs"].indices(0, 1 << 24);
  Cvodes cvodes(system, chosen[0], chosen[1], chosen[2] != 0);
  Walker walker(system, design, cvodes, outputs);
  Rcpp::NumericMatrix solutions(design.points() * length(outputs),
                                points.ncol());
  const auto started = std::chrono::steady_clock::now();
  for (int i = 0; i < points.ncol(); ++i) {
    if (!walker.solve(&points(0, i), &solutions(0, i)))
      std::fill_n(&solutions(0, i), solutions.nrow(), eabf::kNaN);
  }
  solutions.attr("seconds") =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - started)
          .count();
  return solutions;
  END_RCPP
}
