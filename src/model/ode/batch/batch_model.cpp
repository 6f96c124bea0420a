#include "model/ode/batch/batch_model.hpp"

#include <algorithm>
#include <array>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "derivative/program_derivatives.hpp"
#include "model/ode/batch/dry_run.hpp"
#include "model/ode/batch/scheduler.hpp"
#include "model/ode/batch/uniform_lane.hpp"
#include "model/ode/batch/watched_lane.hpp"
#include "model/ode/features.hpp"

namespace eabf {
namespace {

bool moves_with_parameters(const OdeSpec& spec,
                           const std::vector<int>& registers) {
  const Setup& setup = spec.equations.setup;
  std::vector<char> varies(setup.registers.size());
  for (int i = 0; i < spec.design.inputs(); ++i) {
    if (setup.input_registers[i] >= 0 && spec.design.input_parameter[i] >= 0)
      varies[setup.input_registers[i]] = 1;
  }
  spread_variation(setup.program, varies);
  return std::any_of(registers.begin(), registers.end(),
                     [&](int index) { return varies[index] != 0; });
}

// How the levels of one stepper go in a batch.
struct Method {
  enum class Kind { none, uniform, exact, driven, adaptive };
  Kind kind = Kind::none;
  NativeCode::AdvanceBatch advance = nullptr;
  // A step counts as this share of one alone on every machine, so that no
  // choice depends on the processor.
  double work_share = 1;
  std::unique_ptr<BatchScheduler> scheduler{};  // made on first use

  bool estimates_error() const {
    return kind == Kind::exact || kind == Kind::adaptive;
  }
};

Method method_of(const std::string& stepper, const OdeSpec& spec,
                 const NativeCode& native) {
  using Kind = Method::Kind;
  if (stepper == "cash_karp" && batching(spec) == Batching::any)
    return {Kind::uniform, native.advance_batch, 0.25};
  if (stepper == "cash_karp_adaptive")
    return {Kind::adaptive, native.explicit_trial, 0.7};
  if (stepper == "stiff_adaptive")
    return {Kind::adaptive, native.stiff_trial, 0.5};
  if (stepper != "linear") return {};
  if (!spec.equations.is_linear())
    return {Kind::driven, native.driven_batch, 0.6};
  // Exact steps need no lanes, but a schedule that lasts spares them the walk.
  if (moves_with_parameters(spec, schedule_inputs(spec.equations))) return {};
  return {Kind::exact};
}

class BatchModel : public OdeModel {
 public:
  BatchModel(const OdeSpec& spec, NativeCode native, WorkMeter& meter)
      : OdeModel(spec, make_formula_system(spec, native), meter),
        spec_(spec),
        meter_(meter),
        dry_run_(spec, [] {}),
        deciding_(schedule_inputs(spec.equations)),
        inputs_(spec.design.inputs()) {
    for (const std::string& stepper : spec.steppers)
      methods_.push_back(method_of(stepper, spec, native));
  }

  std::unique_ptr<SolveRequest> make_request(int group) override {
    if (!can_batch(spec_, group)) return nullptr;
    return std::make_unique<GroupRequest>(*this, group);
  }

 private:
  // A longer solve would keep the other lanes waiting, and an interrupt too.
  static constexpr double kMostSteps = 8192;

  BatchScheduler& scheduler(const Level& level) {
    Method& method = methods_[level.stepper];
    if (method.scheduler) return *method.scheduler;
    const NativeCode& native = system().native();
    if (method.kind == Method::Kind::uniform) {
      method.scheduler = std::make_unique<LaneScheduler<UniformLane>>(
          spec_, native, meter_, method.advance);
    } else {
      method.scheduler = std::make_unique<LaneScheduler<WatchedLane>>(
          spec_, native, meter_, method.advance);
    }
    return *method.scheduler;
  }

  class GroupRequest : public SolveRequest {
   public:
    GroupRequest(BatchModel& model, int group)
        : model_(model), spec_(model.spec_), group_(group) {
      input_.registers = spec_.equations.setup.registers;
      input_.state.resize(spec_.equations.states);
      input_.points = length(spec_.schedules[group].points);
    }

    void begin(const double* parameters) override {
      for (BatchJob& job : jobs_) {
        finish(job);
        job.level = nullptr;
      }
      parameters_ = parameters;
      is_set_up_ = false;
    }

    Answer request(int index) override {
      const Level& level = spec_.ladder[index];
      const Method& method = model_.methods_[level.stepper];
      const bool is_uniform = method.kind == Method::Kind::uniform;
      if (method.kind == Method::Kind::none ||
          (!is_uniform && spec_.twins.set_of[group_] >= 0))
        return Answer::none;
      const StepSchedule* const schedule =
          find_schedule(is_uniform ? uniform_ : watched_,
                        is_uniform ? spec_.short_cuts : index);
      if (schedule == nullptr || schedule->steps > kMostSteps * level.shrink)
        return Answer::none;
      BatchJob& job = jobs_[index % 2];
      finish(job);
      job.input = &input_;
      job.schedule = schedule;
      job.level = &level;
      job.steps = static_cast<int>(schedule->steps / level.shrink);
      job.steps_allowed = std::min(
          kMostSteps, spec_.steps_allowed(index, spec_.schedules[group_]));
      job.work = is_uniform ? job.steps * 6 * model_.system().cost() : 0;
      job.values.resize(spec_.outputs.size() * input_.points);
      job.other.resize(method.estimates_error() ? job.values.size() : 0);
      model_.scheduler(level).add(job);
      return job.other.empty() ? Answer::values : Answer::with_estimate;
    }

    Result result(int level) override {
      BatchJob& job = jobs_[level % 2];
      if (job.level != &spec_.ladder[level]) return {};
      finish(job);
      model_.meter_.spend(model_.methods_[job.level->stepper].work_share *
                          std::exchange(job.work, 0));
      if (job.stage != BatchJob::Stage::solved) return {};
      return {job.values.data(),
              job.other.empty() ? nullptr : job.other.data()};
    }

   private:
    struct KnownSchedule {
      bool is_current = false;
      StepSchedule schedule;
    };

    void finish(const BatchJob& job) {
      if (job.stage == BatchJob::Stage::waiting)
        model_.scheduler(*job.level).run();
    }

    // Null if the dry run fails.
    const StepSchedule* find_schedule(KnownSchedule& known, int level) {
      if (!std::exchange(is_set_up_, true)) set_up();
      if (!known.is_current) {
        known.is_current =
            model_.dry_run_.record(parameters_, group_, level, known.schedule);
      }
      return known.is_current ? &known.schedule : nullptr;
    }

    void set_up() {
      spec_.design.gather_inputs(parameters_, group_, model_.inputs_.data());
      spec_.equations.setup.run(model_.inputs_.data(), input_.registers.data(),
                                input_.state.data());
      key_.resize(model_.deciding_.size());
      for (int i = 0; i < length(key_); ++i) {
        const double value = input_.registers[model_.deciding_[i]];
        if (std::exchange(key_[i], value) != value)
          uniform_.is_current = watched_.is_current = false;
      }
    }

    BatchModel& model_;
    const OdeSpec& spec_;
    int group_;
    BatchInput input_;
    KnownSchedule uniform_, watched_;  // for each kind of lane
    std::array<BatchJob, 2> jobs_;
    std::vector<double> key_;  // all that the schedules depend on
    const double* parameters_ = nullptr;
    bool is_set_up_ = false;
  };

  const OdeSpec& spec_;
  WorkMeter& meter_;
  DryRun dry_run_;
  std::vector<int> deciding_;
  std::vector<double> inputs_;
  std::vector<Method> methods_;  // of each stepper
};

}  // namespace

std::unique_ptr<Model> make_batch_model(const OdeSpec& spec,
                                        const NativeCode& native,
                                        WorkMeter& meter) {
  return std::make_unique<BatchModel>(spec, native, meter);
}

}  // namespace eabf
