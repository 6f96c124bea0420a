// An ODE model whose groups can also be solved side by side. That is so on a
// uniform explicit mesh, if nothing between the steps depends on the state.
#ifndef EABF_MODEL_ODE_ABREAST_ABREAST_MODEL_HPP
#define EABF_MODEL_ODE_ABREAST_ABREAST_MODEL_HPP

#include <algorithm>
#include <array>
#include <memory>
#include <vector>

#include "model/ode/abreast/convoy.hpp"
#include "model/ode/ode_model.hpp"

namespace eabf {

// The registers, known after the setup or not, that decide an itinerary.
inline std::vector<int> itinerary_inputs(const Equations& equations) {
  Program all = equations.segment;
  for (const Inlet& inlet : equations.dosing.inlets) {
    const Program& terms = inlet.terms;
    all.code.insert(all.code.end(), terms.code.begin(), terms.code.end());
    all.results.insert(all.results.end(), terms.results.begin(),
                       terms.results.end());
  }
  return all
      .restricted(whole_numbers(0, length(all.results)),
                  length(equations.setup.registers))
      .inputs();
}

inline bool can_go_abreast(const OdeSpec& spec) {
  const Equations& equations = spec.equations;
  const std::vector<int> inputs = itinerary_inputs(equations);
  const auto is_state = [&](int index) {
    return index >= kFirstStateRegister &&
           index < kFirstStateRegister + equations.states;
  };
  return spec.steppers[spec.ladder[0].stepper] == "cash_karp" &&
         spec.ladder[0].halvings == 0 && !spec.embedded &&
         !spec.explain_failures && equations.tests.registers.empty() &&
         equations.triggers.empty() && equations.roots.results.empty() &&
         equations.drives.results.empty() && equations.resting.flag < 0 &&
         std::none_of(inputs.begin(), inputs.end(), is_state);
}

class AbreastModel : public OdeModel {
 public:
  AbreastModel(const OdeSpec& spec, NativeCode native, WorkMeter& meter)
      : OdeModel(spec, new_system(spec, native), meter),
        spec_(spec),
        meter_(meter),
        scout_(spec, new_system(spec, {}), scout_meter_),
        scribe_(spec.equations, scout_.system().registers()),
        scouted_(static_cast<std::size_t>(spec.design.points()) *
                 spec.outputs.size()),
        deciding_(itinerary_inputs(spec.equations)),
        inputs_(spec.design.inputs()),
        convoy_(spec, native) {
    scout_.dictate_to(scribe_);
  }

  std::unique_ptr<Errand> make_errand(int group) override {
    const Schedule& schedule = spec_.schedules[group];
    const auto uses_state = [](const Event& event) {
      return event.resets || event.steady != Steady::no;
    };
    if (spec_.design.time[schedule.points.back()] == kInfinity ||
        std::any_of(schedule.events.begin(), schedule.events.end(), uses_state))
      return nullptr;
    return std::make_unique<GroupErrand>(*this, group);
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

  class GroupErrand : public Errand {
   public:
    GroupErrand(AbreastModel& model, int group) : model_(model), group_(group) {
      const OdeSpec& spec = model.spec_;
      departure_.registers = spec.equations.setup.registers;
      departure_.state.resize(spec.equations.states);
      departure_.points = length(spec.schedules[group].points);
      for (Trip& trip : trips_) {
        trip.departure = &departure_;
        trip.values.resize(spec.outputs.size() * departure_.points);
      }
    }

    void begin(const double* parameters) override {
      for (Trip& trip : trips_) {
        if (trip.stage == Trip::Stage::waiting) model_.convoy_.run();
        trip.rung = nullptr;
      }
      model_.spec_.design.gather_inputs(parameters, group_,
                                        model_.inputs_.data());
      model_.spec_.equations.setup.run(model_.inputs_.data(),
                                       departure_.registers.data(),
                                       departure_.state.data());
      if (update_key() || !has_itinerary_)
        has_itinerary_ = model_.scout(parameters, group_, departure_.itinerary);
    }

    void request(int level) override {
      const std::vector<Rung>& ladder = model_.spec_.ladder;
      const Rung& rung = ladder[level];
      const double steps = departure_.itinerary.steps / rung.shrink;
      if (!has_itinerary_ || rung.stepper != ladder[0].stepper ||
          rung.step != ladder[0].step || steps > kMostSteps)
        return;
      Trip& trip = trips_[level % 2];
      trip.rung = &rung;
      trip.steps = static_cast<int>(steps);
      if (trip.stage != Trip::Stage::waiting) model_.convoy_.add(trip);
      model_.meter_.spend(kWorkShare * steps * 6 * model_.system().cost());
    }

    const double* result(int level) override {
      Trip& trip = trips_[level % 2];
      if (trip.rung != &model_.spec_.ladder[level]) return nullptr;
      if (trip.stage == Trip::Stage::waiting) model_.convoy_.run();
      return trip.stage == Trip::Stage::solved ? trip.values.data() : nullptr;
    }

   private:
    // True if it changed.
    bool update_key() {
      key_.resize(model_.deciding_.size());
      bool is_new = false;
      for (int i = 0; i < length(key_); ++i) {
        const double value = departure_.registers[model_.deciding_[i]];
        is_new |= std::exchange(key_[i], value) != value;
      }
      return is_new;
    }

    AbreastModel& model_;
    int group_;
    Departure departure_;
    std::array<Trip, 2> trips_;
    std::vector<double> key_;
    bool has_itinerary_ = false;
  };

  bool scout(const double* parameters, int group, Itinerary& out) {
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
  Scribe scribe_;
  Solution scouted_;
  std::vector<int> deciding_;
  std::vector<double> inputs_;
  Convoy convoy_;
};

}  // namespace eabf

#endif
