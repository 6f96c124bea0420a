#include "model/ode/derivative/ode_sensitivity.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "model/ode/derivative/path_trace.hpp"
#include "model/ode/derivative/sweeps.hpp"
#include "model/ode/formula_system.hpp"
#include "model/ode/ode_model.hpp"
#include "model/sensitivity.hpp"

namespace eabf {
namespace {

class OdeSensitivity final : public Sensitivity {
 public:
  OdeSensitivity(const OdeSpec& spec, const NativeCode& native,
                 WorkMeter& meter)
      : spec_(spec),
        system_(make_formula_system(spec, native)),
        trace_(*system_, spec),
        model_(spec, system_, meter, trace_),
        sweeps_(trace_.record(), *system_, trace_.varies(), meter),
        all_{whole_numbers(0, spec.design.groups()),
             whole_numbers(0, length(trace_.cells())), trace_.directions()},
        x_(all_.parameters.empty() ? 0 : all_.parameters.back() + 1),
        has_ties_(!spec.equations.segment.results.empty() ||
                  !spec.equations.event_functions.registers.empty() ||
                  spec.equations.implicit.has_delays() ||
                  !spec.equations.triggers.empty() ||
                  spec.equations.steady_start.flag >= 0 ||
                  !spec.equations.dosing.compartments.empty() ||
                  std::count(spec.design.time.begin(), spec.design.time.end(),
                             kInfinity) > 0) {}

  void focus(const Focus& some) override {
    focus_ = &some;
    trace_.set_directions(some.parameters);
  }

  bool solve(const double* parameters, const std::vector<int>& levels,
             Mesh mesh, Solution& out) override {
    model_.use_mesh(mesh);
    const auto solve_at = [&](const double* x) {
      levels_ = levels;
      return solve_parts(model_, x, levels_, length(spec_.ladder) - 2, out,
                         focus_->parts.data());
    };
    return (has_ties_ && solve_at(nudged(parameters))) || solve_at(parameters);
  }

  void tangent(double* derivatives) override {
    const int all = length(used());
    const int sweeps = (all + kMostDirections - 1) / kMostDirections;
    if (sweeps == 0) return;
    const Lanes lanes((all + sweeps - 1) / sweeps, spec_.max_width);
    lanes.resize(numbers_, trace_.record().tape.size());
    for (int first = 0; first < all; first += lanes.width()) {
      const int count = std::min(lanes.width(), all - first);
      lanes.clear(numbers_.data(), all + 1);
      for (int k = 0; k < count; ++k)
        lanes.row(numbers_.data(), 1 + first + k)[k] = 1;
      sweeps_.tangent(lanes, all, numbers_.data());
      double* out = derivatives + first;
      for (const int cell : focus_->cells) {
        std::copy_n(lanes.row(numbers_.data(), trace_.cells()[cell]), count,
                    out);
        out += all;
      }
    }
  }

  void adjoint(const double* weights, double* gradient) override {
    for (const bool carefully : {false, true}) {
      numbers_.assign(trace_.record().tape.size(), 0.0);
      const double* weight = weights;
      for (const int cell : focus_->cells)
        numbers_[trace_.cells()[cell]] += *weight++;
      sweeps_.adjoint(length(used()), carefully, numbers_.data());
      std::copy_n(numbers_.begin() + 1, used().size(), gradient);
      if (std::all_of(gradient, gradient + used().size(),
                      [](double x) { return std::isfinite(x); })) {
        return;
      }
    }
  }

 private:
  // More at once would fall out of the cache.
  static constexpr int kMostDirections = 32;
  static constexpr double kNudge = 1e-10;

  const std::vector<int>& used() const { return focus_->parameters; }

  // Round parameters can put a switch exactly at an observation, or start a
  // system exactly at a steady state. The path would then never meet what they
  // move.
  const double* nudged(const double* parameters) {
    for (const int index : used()) {
      const double x = parameters[index];
      x_[index] = x + kNudge * (1 + std::fmod(index * kGolden, 1)) *
                          (x == 0 ? 1 : std::fabs(x));
    }
    return x_.data();
  }

  const OdeSpec& spec_;
  std::shared_ptr<OdeSystem> system_;
  PathTrace trace_;
  OdeModel model_;
  Sweeps sweeps_;
  Focus all_;
  const Focus* focus_ = &all_;
  std::vector<int> levels_;
  std::vector<double> x_, numbers_;
  bool has_ties_;
};

}  // namespace

std::unique_ptr<Sensitivity> make_ode_sensitivity(const OdeSpec& spec,
                                                  const NativeCode& native,
                                                  WorkMeter& meter) {
  return std::make_unique<OdeSensitivity>(spec, native, meter);
}

}  // namespace eabf
