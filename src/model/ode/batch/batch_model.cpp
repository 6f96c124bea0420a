#include "model/ode/batch/batch_model.hpp"

#include <algorithm>
#include <array>
#include <memory>
#include <vector>

#include "derivative/program_derivatives.hpp"
#include "model/ode/batch/dry_run.hpp"
#include "model/ode/batch/exact_replay.hpp"
#include "model/ode/batch/scheduler.hpp"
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

class BatchModel : public OdeModel {
 public:
  BatchModel(const OdeSpec& spec, NativeCode native, WorkMeter& meter)
      : OdeModel(spec, make_formula_system(spec, native), meter),
        spec_(spec),
        meter_(meter),
        dry_run_(spec, [] {}),
        deciding_(schedule_inputs(spec.equations)),
        inputs_(spec.design.inputs()),
        scheduler_(spec, native) {
    if (spec.linear_levels == 0 || !spec.equations.is_linear() ||
        moves_with_parameters(spec, deciding_))
      return;
    replay_ = std::make_unique<ExactReplay>(spec, native, meter);
    for (int group = 0; group < spec.design.groups(); ++group)
      schedules_.push_back({can_batch(spec, group)});
  }

  Status solve(const double* parameters, int group, int level,
               Solution& out) override {
    if (!replay_ || level > 0 || !schedules_[group].can_replay)
      return OdeModel::solve(parameters, group, level, out);
    FixedSchedule& own = schedules_[group];
    if (!own.is_known)
      own.is_known = dry_run_.record(parameters, group, own.schedule);
    if (!own.is_known || !replay_->solve(parameters, group, own.schedule, out))
      return OdeModel::solve(parameters, group, level, out);
    out.estimate = Estimate::second_solution;
    return Status::solved;
  }

  std::unique_ptr<SolveRequest> make_request(int group) override {
    if (!can_batch(spec_, group)) return nullptr;
    return std::make_unique<GroupRequest>(*this, group);
  }

 private:
  // A longer solve would keep the other lanes waiting, and an interrupt too.
  static constexpr double kMostSteps = 8192;
  // A step in a batch counts as this share of one alone on every machine, so
  // that no choice depends on the processor.
  static constexpr double kWorkShare = 0.25;

  struct FixedSchedule {
    bool can_replay, is_known = false;
    StepSchedule schedule{};
  };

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
      unprepared_ = parameters;
    }

    bool request(int index) override {
      const Level& level = model_.spec_.ladder[index];
      const Level& first = model_.spec_.ladder[model_.spec_.linear_levels];
      if (level.stepper != first.stepper || level.step != first.step)
        return false;
      if (unprepared_ != nullptr) prepare(std::exchange(unprepared_, nullptr));
      const double steps = input_.schedule.steps / level.shrink;
      if (!has_schedule_ || steps > kMostSteps) return false;
      BatchJob& job = jobs_[index % 2];
      job.level = &level;
      job.steps = static_cast<int>(steps);
      if (job.stage != BatchJob::Stage::waiting) model_.scheduler_.add(job);
      model_.meter_.spend(kWorkShare * steps * 6 * model_.system().cost());
      return true;
    }

    const double* result(int level) override {
      BatchJob& job = jobs_[level % 2];
      if (job.level != &model_.spec_.ladder[level]) return nullptr;
      if (job.stage == BatchJob::Stage::waiting) model_.scheduler_.run();
      return job.stage == BatchJob::Stage::solved ? job.values.data() : nullptr;
    }

   private:
    void prepare(const double* parameters) {
      model_.spec_.design.gather_inputs(parameters, group_,
                                        model_.inputs_.data());
      model_.spec_.equations.setup.run(
          model_.inputs_.data(), input_.registers.data(), input_.state.data());
      if (update_key() || !has_schedule_)
        has_schedule_ =
            model_.dry_run_.record(parameters, group_, input_.schedule);
    }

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
    const double* unprepared_ = nullptr;  // parameters that no level has needed
    bool has_schedule_ = false;
  };

  const OdeSpec& spec_;
  WorkMeter& meter_;
  DryRun dry_run_;
  std::vector<int> deciding_;
  std::vector<double> inputs_;
  BatchScheduler scheduler_;
  std::unique_ptr<ExactReplay> replay_;
  std::vector<FixedSchedule> schedules_;  // of each group, for the replay
};

}  // namespace

std::unique_ptr<Model> make_batch_model(const OdeSpec& spec,
                                        const NativeCode& native,
                                        WorkMeter& meter) {
  return std::make_unique<BatchModel>(spec, native, meter);
}

}  // namespace eabf
