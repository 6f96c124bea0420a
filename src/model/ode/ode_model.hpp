// Solves one group at one level. It finds the group's start, and makes each
// pass along its timeline and on to any steady state at its end.
#ifndef EABF_MODEL_ODE_ODE_MODEL_HPP
#define EABF_MODEL_ODE_ODE_MODEL_HPP

#include <memory>
#include <vector>

#include "model/ode/culprit.hpp"
#include "model/ode/steady_starts.hpp"
#include "model/ode/timeline.hpp"
#include "model/sensitivity.hpp"

namespace eabf {

class OdeModel : public Model {
 public:
  OdeModel(const OdeSpec& spec, std::shared_ptr<OdeSystem> system,
           WorkMeter& meter, PathObserver& observer = no_observer());

  OdeSystem& system() { return *system_; }
  void use_mesh(Mesh mesh) { mesh_ = mesh; }

  void begin() override {
    observer_.begin_solves();
    starts_.forget();
    twin_solutions_.forget();
  }

  Status solve(const double* parameters, int group, int level,
               Solution& out) override;

  // An adaptive mesh's error follows its tolerance, so levels can be skipped.
  int after_miss(int index, double excess, bool stalled) const override;

  int after_failure(int index) const override {
    const Level& level = spec_.ladder[index];
    return is_stiff_ ? level.if_stiff : level.after_failure;
  }

 private:
  // A second miss costs more than aiming this many times too low.
  static constexpr double kAimBelow = 1.5;
  static constexpr double kLongestLeap = 1000;
  // An explicit method needs a step for about every 3 of rate times time.
  static constexpr double kStiffFrom = 1000;

  double start_time() const { return spec_.schedules[group_].start; }

  Status solve_on(const Schedule& schedule, const double* parameters,
                  Solution& out);

  bool follows_more() { return length(troughs_.followed()) > followed_; }

  Status try_solve(Solution& out);

  Status solve_as_twin(const double* parameters, int set, int level,
                       Solution& out);

  // Runs the setup, which leaves the initial values in the state.
  void set_up(bool steady_start);

  bool starts_stiff();

  Status find_start(bool twice, Solution& out);

  bool has_initial_values(Solution& out) const;

  Status reach_steady_state(double from, Pass pass);

  // One pass from t0, whose outputs go to `values`.
  Status walk(Pass pass, std::vector<double>& values, Solution& out);

  // Records the points whose time is infinite.
  Status observe_steady_state(Pass pass);

  Status conclude(Status status, unsigned& flags, Failure& failure);

  // Why the walk ended with `status`.
  Failure explain(Status status);

  const OdeSpec& spec_;
  std::shared_ptr<OdeSystem> system_;
  PathObserver& observer_;
  Recorder recorder_;
  PathContext context_;
  Path path_;
  OdeState& state_;
  TroughWatch& troughs_;
  SteadyStateFinder steady_state_;
  Timeline timeline_;
  SteadyStarts starts_;
  TwinSolutions twin_solutions_;
  std::vector<double> key_;
  Mesh mesh_ = Mesh::kept;
  // The rest are of the solve under way.
  const Level* level_ = nullptr;
  Level steady_level_;
  const SteadyStart* start_ = nullptr;
  const Schedule* schedule_ = nullptr;
  int group_ = 0;
  int followed_ = 0;  // the states that this try has followed from its start
  bool is_exact_ = false, is_driven_ = false, is_stiff_ = false;
};

}  // namespace eabf

#endif
