// Gives doses to a path: after their lag, at once or as infusions.
#ifndef EABF_MODEL_ODE_DOSING_DOSES_HPP
#define EABF_MODEL_ODE_DOSING_DOSES_HPP

#include <array>
#include <optional>
#include <utility>

#include "model/ode/dosing/agenda.hpp"
#include "model/ode/path.hpp"

namespace eabf {

constexpr Cause kBadDose = "bad_dose";

class Doses {
 public:
  explicit Doses(Path& path);

  const Agenda& agenda() const { return agenda_; }

  void use(Agenda agenda) {
    agenda_ = std::move(agenda);
    publish();
  }

  // Forgets every dose, as if the walk began at `t`.
  void clear(double t) {
    agenda_.items.clear();
    agenda_.arrivals.assign(dosing_.compartments.size() + 1, {{t}});
    publish();
  }

  // Empty if the model's terms for it are impossible. `seen` is as in
  // Forcing::piece().
  std::optional<Delivery> plan(const Event& dose, double seen);

  // The path stands at `t`, here and in the next two.
  void give(const Delivery& delivery, double t) {
    agenda_.add(
        {{t + delivery.lag.value, delivery.lag.quantity}, false, delivery});
    deliver(t);
  }

  void deliver(double t);

  void move_break(Quantity shift, double t) { path_.move_break(shift, t); }

  // The state becomes `keep` times itself plus `more`.
  void change(int state, double keep, Traced more) {
    path_.apply({state, keep, more.value}, more.quantity);
  }

  // Carries the path from `t` through all that is due before `end`.
  Status pass_due(double& t, double end) {
    while (agenda_.is_due_before(end)) {
      const Status status = path_.walk_to(t, agenda_.next());
      if (status != Status::solved) return status;
      deliver(t);
    }
    return Status::solved;
  }

 private:
  static bool is_size(double x) { return x >= 0 && x < kInfinity; }

  Quantity sum(double by_a, Quantity a, double by_b = 0, Quantity b = kFixed) {
    return observer_.sum(by_a, a, by_b, b);
  }

  Traced ratio(Traced a, Traced b) {
    const double value = a.value / b.value;
    return {value, sum(1 / b.value, a.quantity, -value / b.value, b.quantity)};
  }

  std::array<Traced, kDoseTerms> terms(const Event& dose, double seen);

  void arrive(const Delivery& delivery, Traced now);

  // Writes the agenda into the registers that the equations read. Each rate is
  // summed afresh, so that it returns to zero exactly.
  void publish();

  void set_register(int target, Traced number) {
    system_.registers()[target] = number.value;
    observer_.set_register(target, number.quantity);
  }

  Path& path_;
  PathObserver& observer_;
  OdeSystem& system_;
  const Dosing& dosing_;
  Agenda agenda_;
};

}  // namespace eabf

#endif
