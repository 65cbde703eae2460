// The one use of SUNDIALS, in version 6 or 7. CVODE chooses the steps and orders, and does Newton's iteration. The
// linear equations of a small problem go to NewtonMatrix. Those of a large one go to GMRES, which needs only
// differences of the drift, so that the coupling of groups is never written out.
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include <exception>
#include <new>
#include <utility>

#include "methods/ode/newton_matrix.hpp"
#include "methods/ode/ode_stepper.hpp"
#include "methods/ode/rounding_noise.hpp"

namespace epijump::detail::engine {
namespace {

/// BDF commits about the error that it allows, where Dormand and Prince's method commits far less.
constexpr double tolerance_share = 0.03;
/// The most iterations of GMRES. If they do not suffice, the step is shortened.
constexpr int krylov_dimension = 30;
/// The longest step, times the rate of the terms that the preconditioner lacks. Where those cancel the ones that it
/// has, as in a fast exchange between groups, GMRES underrates its error by that product.
constexpr double most_coupling_in_a_step = 1e4;
/// A step may be shortened so often, each time to a quarter or less. CVODE's own 7 and 10 do not get past a kink.
constexpr int most_failures = 50;

/// What CVODE expects of a function that it calls.
enum Status : int { success = 0, try_shorter_step = 1, give_up = -1 };

template <class Pointer, void (*release)(Pointer)>
using Owner = std::unique_ptr<std::remove_pointer_t<Pointer>, std::integral_constant<decltype(release), release>>;

void free_context(SUNContext context) { SUNContext_Free(&context); }
void free_solver(SUNLinearSolver solver) { SUNLinSolFree(solver); }
void free_cvode(void* memory) { CVodeFree(&memory); }

/// With the arguments given here, setting up SUNDIALS fails only for want of memory.
void require(bool done) {
  if (!done) throw std::bad_alloc();
}

/// It prints nothing, since failures are reported by their status.
SUNContext new_context() {
  SUNContext context = nullptr;
#if SUNDIALS_VERSION_MAJOR >= 7
  require(SUNContext_Create(SUN_COMM_NULL, &context) == 0);
  SUNContext_ClearErrHandlers(context);
#else
  require(SUNContext_Create(nullptr, &context) == 0);
#endif
  return context;
}

Eigen::Map<Eigen::ArrayXd> entries(N_Vector vector) { return {NV_DATA_S(vector), NV_LENGTH_S(vector)}; }

/// CVODE clones all its vectors from this one, with their operations.
N_Vector new_vector(std::size_t size, SUNContext context) {
  N_Vector vector = N_VNew_Serial(static_cast<sunindextype>(size), context);
  require(vector != nullptr);
  auto& operations = *vector->ops;
  // The largest error counts, as in the explicit method. A mean would hide one group among thousands.
  operations.nvwrmsnorm = [](N_Vector x, N_Vector weights) {
    return (entries(x) * entries(weights)).abs().maxCoeff<Eigen::PropagateNaN>();
  };
  // Debian builds SUNDIALS without optimisation, and these loops would take most of the time.
  operations.nvlinearsum = [](double a, N_Vector x, double b, N_Vector y, N_Vector z) {
    entries(z) = a * entries(x) + b * entries(y);
  };
  operations.nvconst = [](double c, N_Vector z) { entries(z) = c; };
  operations.nvscale = [](double c, N_Vector x, N_Vector z) { entries(z) = c * entries(x); };
  operations.nvprod = [](N_Vector x, N_Vector y, N_Vector z) { entries(z) = entries(x) * entries(y); };
  operations.nvdiv = [](N_Vector x, N_Vector y, N_Vector z) { entries(z) = entries(x) / entries(y); };
  operations.nvdotprod = [](N_Vector x, N_Vector y) { return (entries(x) * entries(y)).sum(); };
  return vector;
}

class Bdf : public OdeStepper {
 public:
  explicit Bdf(const OdeProblem& problem)
      : problem_(problem),
        matrix_(problem),
        noise_(problem),
        rounding_(static_cast<Eigen::Index>(problem.size)),
        context_(new_context()),
        state_(new_vector(problem.size, context_.get())),
        scratch_(new_vector(problem.size, context_.get())),
        cvode_(CVodeCreate(CV_BDF, context_.get())) {
    require(cvode_ != nullptr);
    entries(state_.get()) = 0;
    const auto on_drift = [](double t, N_Vector x, N_Vector slope, void* self) {
      return guarded(self, &Bdf::drift, t, x, slope);
    };
    require(CVodeInit(cvode_.get(), on_drift, 0, state_.get()) == CV_SUCCESS);
    CVodeSetUserData(cvode_.get(), this);
    CVodeWFtolerances(cvode_.get(),
                      [](N_Vector x, N_Vector weights, void* self) { return guarded(self, &Bdf::weigh, x, weights); });
    CVodeSetMaxErrTestFails(cvode_.get(), most_failures);
    CVodeSetMaxConvFails(cvode_.get(), most_failures);
    CVodeSetMaxHnilWarns(cvode_.get(), -1);
#if SUNDIALS_VERSION_MAJOR < 7
    CVodeSetErrFile(cvode_.get(), nullptr);
#endif
    problem.is_large() ? solve_by_iteration() : solve_directly();
  }

  void start(double t, const double* x) override {
    entries(state_.get()) = Eigen::ArrayXd::Map(x, rounding_.size());
    rounding_ = 0;
    matrix_.forget_kinks();
    time_ = t;
    CVodeReInit(cvode_.get(), t, state_.get());
  }

  bool step(double /*from*/, double /*length*/, double limit) override {
    CVodeSetStopTime(cvode_.get(), limit);
    const int status = CVode(cvode_.get(), limit, state_.get(), &time_, CV_ONE_STEP);
    if (exception_) std::rethrow_exception(std::exchange(exception_, nullptr));
    return status >= 0;
  }

  double time() const override { return time_; }
  const double* state() const override { return entries(state_.get()).data(); }

  double next_step() const override {
    double length = 0;
    CVodeGetCurrentStep(cvode_.get(), &length);
    return length;
  }

  void interpolate(double t, double* x) override {
    double length = 0;
    CVodeGetLastStep(cvode_.get(), &length);
    // The caller's clock may have rounded t to before the step, which CVODE would refuse.
    CVodeGetDky(cvode_.get(), std::max(t, time_ - length), 0, scratch_.get());
    Eigen::ArrayXd::Map(x, rounding_.size()) = entries(scratch_.get());
  }

 private:
  /// An exception must not pass through C, so it waits until CVODE has returned.
  template <class Method, class... Arguments>
  static int guarded(void* self, Method method, Arguments... arguments) {
    Bdf& stepper = *static_cast<Bdf*>(self);
    try {
      return (stepper.*method)(arguments...);
    } catch (...) {
      stepper.exception_ = std::current_exception();
      return give_up;
    }
  }

  void solve_directly() {
    solver_.reset(SUNLinSolNewEmpty(context_.get()));
    no_matrix_.reset(SUNMatNewEmpty(context_.get()));
    require(solver_ && no_matrix_);
    solver_->content = this;
    solver_->ops->gettype = [](SUNLinearSolver) { return SUNLINEARSOLVER_DIRECT; };
    solver_->ops->solve = [](SUNLinearSolver solver, SUNMatrix, N_Vector x, N_Vector right_side, double) {
      return guarded(solver->content, &Bdf::solve, right_side, x);
    };
    solver_->ops->free = [](SUNLinearSolver solver) {
      SUNLinSolFreeEmpty(solver);
      return 0;
    };
    require(CVodeSetLinearSolver(cvode_.get(), solver_.get(), no_matrix_.get()) == CV_SUCCESS);
    CVodeSetLinSysFn(cvode_.get(), [](double t, N_Vector x, N_Vector, SUNMatrix, int reuse, int* renewed, double gamma,
                                      void* self, N_Vector, N_Vector,
                                      N_Vector) { return guarded(self, &Bdf::factor, t, x, reuse, renewed, gamma); });
  }

  void solve_by_iteration() {
    solver_.reset(SUNLinSol_SPGMR(state_.get(), SUN_PREC_LEFT, krylov_dimension, context_.get()));
    require(solver_ && CVodeSetLinearSolver(cvode_.get(), solver_.get(), nullptr) == CV_SUCCESS);
    // GMRES measures lengths, which bound the largest entry without a factor.
    CVodeSetLSNormFactor(cvode_.get(), 1);
    const auto on_factor = [](double t, N_Vector x, N_Vector, int reuse, int* renewed, double gamma, void* self) {
      return guarded(self, &Bdf::factor, t, x, reuse, renewed, gamma);
    };
    const auto on_solve = [](double, N_Vector, N_Vector, N_Vector right_side, N_Vector x, double, double, int,
                             void* self) { return guarded(self, &Bdf::solve, right_side, x); };
    CVodeSetPreconditioner(cvode_.get(), on_factor, on_solve);
  }

  Status drift(double t, N_Vector x, N_Vector slope) const {
    problem_.drift(t, entries(x).data(), entries(slope).data());
    matrix_.smooth_kinks(entries(x).data(), entries(slope).data());
    return entries(slope).allFinite() ? success : try_shorter_step;
  }

  /// A weight is the reciprocal of a tolerance.
  Status weigh(N_Vector x, N_Vector weights) const {
    auto result = entries(weights);
    result = entries(x).abs();
    if (problem_.raise_magnitudes) problem_.raise_magnitudes(result.data());
    result = tolerance_share * (problem_.absolute_tolerance + problem_.relative_tolerance * result);
    result = result.max(rounding_).inverse();
    return success;
  }

  void linearise(double t, const double* x) {
    matrix_.linearise(t, x);
    if (!problem_.is_large()) return;
    const double rate = problem_.coupling_rate(t, x);
    constexpr double unlimited = 0;
    CVodeSetMaxStep(cvode_.get(), rate > 0 ? most_coupling_in_a_step / rate : unlimited);
  }

  Status factor(double t, N_Vector x, int reuse_jacobian, int* renewed_jacobian, double gamma) {
    if (!reuse_jacobian) linearise(t, entries(x).data());
    *renewed_jacobian = !reuse_jacobian;
    if (!matrix_.factor(gamma)) return try_shorter_step;
    // Noise in the slopes reaches the state through the matrix, which damps that of fast unknowns.
    matrix_.solve(noise_.in_slopes(t, entries(x).data()).data(), rounding_.data());
    rounding_ = gamma * rounding_.abs();
    return success;
  }

  Status solve(N_Vector right_side, N_Vector x) const {
    matrix_.solve(entries(right_side).data(), entries(x).data());
    return success;
  }

  const OdeProblem& problem_;
  NewtonMatrix matrix_;
  RoundingNoise noise_;
  Eigen::ArrayXd rounding_;  ///< The least tolerance of each unknown.
  double time_ = 0;
  std::exception_ptr exception_;
  Owner<SUNContext, free_context> context_;
  Owner<N_Vector, N_VDestroy> state_, scratch_;
  Owner<SUNMatrix, SUNMatFreeEmpty> no_matrix_;  ///< CVODE wants one beside a direct solver, but only passes it on.
  Owner<SUNLinearSolver, free_solver> solver_;
  Owner<void*, free_cvode> cvode_;
};

}  // namespace

std::unique_ptr<OdeStepper> bdf(const OdeProblem& problem) { return std::make_unique<Bdf>(problem); }

}  // namespace epijump::detail::engine
