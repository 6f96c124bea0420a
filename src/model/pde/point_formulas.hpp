#ifndef EABF_MODEL_PDE_POINT_FORMULAS_HPP
#define EABF_MODEL_PDE_POINT_FORMULAS_HPP

#include <algorithm>
#include <vector>

#include "model/pde/axis.hpp"
#include "model/pde/pde_spec.hpp"

namespace eabf {

// Runs a PDE's formulas at one point, for one group and at one time.
class PointFormulas {
 public:
  PointFormulas(const PdeSpec& spec, WorkMeter& meter)
      : design_(spec.design),
        spec_(spec.point),
        time_(spec.time, meter),
        registers_(spec_.setup.registers),
        inputs_(design_.inputs()),
        terms_(time_.terms()),
        entries_(spec_.jacobian_cells.size()) {}

  const PointSpec& spec() const { return spec_; }
  const Axis& time() const { return time_; }
  double* registers() { return registers_.data(); }
  bool is_timed() const { return !spec_.time_registers.empty(); }

  // As Axis::plan().
  bool plan(const double* parameters, int group) {
    design_.gather_inputs(parameters, group, inputs_.data());
    spec_.setup.load(inputs_.data(), registers());
    spec_.setup.program.run(registers());
    return time_.plan(parameters, group);
  }

  void enter_piece(int piece) { piece_ = piece; }

  void set_time(double t) {
    if (!is_timed()) return;
    time_.terms_at(piece_, t, terms_.data());
    for (int k = 0; k < length(spec_.time_registers); ++k)
      registers_[spec_.time_registers[k]] = terms_[k];
  }

  void run(const Program& program, const double* point, double* out) {
    std::copy_n(point, spec_.inputs, registers() + kFirstStateRegister);
    program.run(registers(), out);
  }

  void rates(const double* point, double* out) {
    if (spec_.native.derivatives == nullptr)
      return run(spec_.rates, point, out);
    spec_.native.derivatives(registers(), 0, point, out);
  }

  // Writes only the cells that can be other than zero.
  void jacobian(const double* point, double* out) {
    if (spec_.native.jacobian == nullptr) {
      run(spec_.jacobian, point, entries_.data());
    } else {
      spec_.native.jacobian(registers(), 0, point, entries_.data());
    }
    for (int k = 0; k < length(entries_); ++k)
      out[spec_.jacobian_cells[k]] = finite_or_zero(entries_[k]);
  }

 private:
  const Design& design_;
  const PointSpec& spec_;
  Axis time_;
  std::vector<double> registers_, inputs_, terms_, entries_;
  int piece_ = 0;
};

}  // namespace eabf

#endif
