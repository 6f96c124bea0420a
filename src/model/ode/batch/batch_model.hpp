// An ODE model whose groups can also be solved side by side. That is so on a
// uniform explicit mesh, if nothing between the steps depends on the state.
#ifndef EABF_MODEL_ODE_BATCH_BATCH_MODEL_HPP
#define EABF_MODEL_ODE_BATCH_BATCH_MODEL_HPP

#include <algorithm>
#include <array>
#include <memory>
#include <vector>

#include "model/ode/batch/scheduler.hpp"
#include "model/ode/ode_model.hpp"

namespace eabf {

// The registers, known after the setup or not, that decide a schedule.
inline std::vector<int> schedule_inputs(const Equations& equations) {
  Program all = equations.segment;
  for (const DosingCompartment& compartment : equations.dosing.compartments) {
    const Program& terms = compartment.terms;
    all.code.insert(all.code.end(), terms.code.begin(), terms.code.end());
    all.results.insert(all.results.end(), terms.results.begin(),
                       terms.results.end());
  }
  return all
      .restricted(whole_numbers(0, length(all.results)),
                  length(equations.setup.registers))
      .inputs();
}

inline bool can_batch(const OdeSpec& spec) {
  const Equations& equations = spec.equations;
  const std::vector<int> inputs = schedule_inputs(equations);
  const auto is_state = [&](int index) {
    return index >= kFirstStateRegister &&
           index < kFirstStateRegister + equations.states;
  };
  return spec.steppers[spec.ladder[0].stepper] == "cash_karp" &&
         spec.ladder[0].halvings == 0 && !spec.embedded &&
         !spec.explain_failures &&
         equations.event_functions.registers.empty() &&
         equations.triggers.empty() && equations.roots.results.empty() &&
         equations.forcing_terms.results.empty() &&
         equations.steady_start.flag < 0 &&
         std::none_of(inputs.begin(), inputs.end(), is_state);
}

class BatchModel : public OdeModel {
 public:
  BatchModel(const OdeSpec& spec, NativeCode native, WorkMeter& meter)
      : OdeModel(spec, new_system(spec, native), meter),
        spec_(spec),
        meter_(meter),
        scout_(spec, new_system(spec, {}), scout_meter_),
        scribe_(spec.equations, scout_.system().registers()),
        scouted_(static_cast<std::size_t>(spec.design.points()) *
                 spec.outputs.size()),
        deciding_(schedule_inputs(spec.equations)),
        inputs_(spec.design.inputs()),
        scheduler_(spec, native) {
    scout_.dictate_to(scribe_);
  }

  std::unique_ptr<SolveRequest> make_request(int group) override {
    const Schedule& schedule = spec_.schedules[group];
    const auto uses_state = [](const Event& event) {
      return event.resets || event.steady != Steady::no;
    };
    if (spec_.design.time[schedule.points.back()] == kInfinity ||
        std::any_of(schedule.events.begin(), schedule.events.end(), uses_state))
      return nullptr;
    return std::make_unique<GroupRequest>(*this, group);
  }

 private:
  // A longer solve would keep the other lanes waiting, and an interrupt too.
  static constexpr double kMostSteps = 8192;
  // A step abreast counts as this share of one alone on every machine, so that
  // no choice depends on the processor.
  static constexpr double kWorkShare = 0.25;

  static std::unique_ptr<OdeSystem> new_system(const OdeSpec& spec,
                                               NativeCode native) {
    return std::make_unique<FormulaSystem>(spec.equations, spec.design.inputs(),
                                           native);
  }

  class GroupRequest : public SolveRequest {
   public:
    GroupRequest(BatchModel& model, int group) : model_(model), group_(group) {
      const OdeSpec& spec = model.spec_;
      input_.registers = spec.equations.setup.registers;
      input_.state.resize(spec.equations.states);
      input_.points = length(spec.schedules[group].points);
      for (BatchJob& job : jobs_) {
        job.input = &input_;
        job.values.resize(spec.outputs.size() * input_.points);
      }
    }

    void begin(const double* parameters) override {
      for (BatchJob& job : jobs_) {
        if (job.stage == BatchJob::Stage::waiting) model_.scheduler_.run();
        job.level = nullptr;
      }
      model_.spec_.design.gather_inputs(parameters, group_,
                                        model_.inputs_.data());
      model_.spec_.equations.setup.run(
          model_.inputs_.data(), input_.registers.data(), input_.state.data());
      if (update_key() || !has_schedule_)
        has_schedule_ = model_.scout(parameters, group_, input_.schedule);
    }

    void request(int index) override {
      const std::vector<Level>& ladder = model_.spec_.ladder;
      const Level& level = ladder[index];
      const double steps = input_.schedule.steps / level.shrink;
      if (!has_schedule_ || level.stepper != ladder[0].stepper ||
          level.step != ladder[0].step || steps > kMostSteps)
        return;
      BatchJob& job = jobs_[index % 2];
      job.level = &level;
      job.steps = static_cast<int>(steps);
      if (job.stage != BatchJob::Stage::waiting) model_.scheduler_.add(job);
      model_.meter_.spend(kWorkShare * steps * 6 * model_.system().cost());
    }

    const double* result(int level) override {
      BatchJob& job = jobs_[level % 2];
      if (job.level != &model_.spec_.ladder[level]) return nullptr;
      if (job.stage == BatchJob::Stage::waiting) model_.scheduler_.run();
      return job.stage == BatchJob::Stage::solved ? job.values.data() : nullptr;
    }

   private:
    // True if it changed.
    bool update_key() {
      key_.resize(model_.deciding_.size());
      bool is_new = false;
      for (int i = 0; i < length(key_); ++i) {
        const double value = input_.registers[model_.deciding_[i]];
        is_new |= std::exchange(key_[i], value) != value;
      }
      return is_new;
    }

    BatchModel& model_;
    int group_;
    BatchInput input_;
    std::array<BatchJob, 2> jobs_;
    std::vector<double> key_;
    bool has_schedule_ = false;
  };

  bool scout(const double* parameters, int group, StepSchedule& out) {
    scribe_.begin(out, spec_.design.group_start[group]);
    const Status status = scout_.solve(parameters, group, 0, scouted_);
    scribe_.end();
    return status == Status::solved;
  }

  const OdeSpec& spec_;
  WorkMeter& meter_;
  // How often it scouts depends on how a run is cut, so that is not counted.
  WorkMeter scout_meter_{[] {}};
  OdeModel scout_;
  ScheduleRecorder scribe_;
  Solution scouted_;
  std::vector<int> deciding_;
  std::vector<double> inputs_;
  BatchScheduler scheduler_;
};

}  // namespace eabf

#endif
