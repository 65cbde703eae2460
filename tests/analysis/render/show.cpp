#include "analysis/models.hpp"

using namespace epijump;

TEST_CASE("show writes SIR at every level") {
  const std::string text = show(load_fixture("sir"));
  for (const char* line : {"a1 = beta * S * I / N", "infection: S -> I", "N = S + I + R",
                           "dP(x)/dt = a1(x + e[S] - e[I]) * P(x + e[S] - e[I]) - a1(x) * P(x)", "f[I] = a1 - a2",
                           "B[S,I] = -a1", "B[I,I] = a1 + a2", "dI = f[I] * dt + sqrt(a1) * dW1 - sqrt(a2) * dW2",
                           "dS/dt = -beta * S * I / N", "dI/dt = beta * S * I / N - gamma * I"}) {
    CHECK_THAT(text, mentions(line));
  }
}

TEST_CASE("show keeps numbers, brackets and amounts") {
  const std::string text =
      show(make_model({}, {{"A", 9}, {"x", 0}}, {"2 A -> x : 1 / 3 * A / (2 * x) - (A - x) ^ -2"}));
  CHECK_THAT(text, mentions("dA/dt = -2 * (1 / 3 * A / (2 * x) - (A - x)^(-2))") && mentions("B[A,A] = 4 * a1"));
  CHECK_THAT(text, mentions("dP(x')/dt"));
}

TEST_CASE("show writes grouped models in index form") {
  const std::string text = show(load_fixture("three-regions"));
  CHECK_THAT(text, mentions("dR[i]/dt = gamma * I[i] - d * R[i] + sum[j](m[j,i] * R[j] - m[i,j] * R[i])"));
  CHECK_THAT(text, mentions("beta[i] * S[i] * I[i] / N[i]") && mentions("B[S[i],S[j]] = -(a7[i,j] + a7[j,i])"));

  Model nested = make_model({}, {{"S", 9}, {"I", 1}}, {"S -> I : S * mix(C, mix(transpose(C), I)) / total(1)"});
  nested.groups = {{"region", {"a", "b"}}, {"age", {"young", "old"}}};
  nested.matrices = {{"C", "region", {{0, 1, 1}}}};
  CHECK_THAT(show(nested), mentions("S[i,a] * sum[j](C[i,j] * sum[k](C[k,j] * I[k,a])) / sum[j,b](1)"));
}

TEST_CASE("show writes LaTeX with names escaped") {
  Model model = make_model({}, {{"S_h", 9}, {"all_cases", 1}}, {"S_h -> all_cases : β * S_h / 1e-3"});
  model.name = "50% & \\more_{";
  model.parameters = {{"β", 1}};
  const std::string text = show(model, {.latex = true});
  CHECK_THAT(text, mentions(R"(\frac{\beta \, S_{h}}{1 \cdot 10^{-3}})") && mentions(R"(\textit{all\_cases})"));
  CHECK_THAT(text, mentions(R"(50\% \& \textbackslash{}more\_\{)") && mentions(R"(\begin{align*})"));
}
