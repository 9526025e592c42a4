package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/hopkit/hopkit/lab"
	"github.com/hopkit/hopkit/lab/internal/study"
)

// meter measures the runs of one sweep. It must learn from all of them first, since only a name that some
// run yields can be told from a misspelt one.
type meter struct {
	plan      *study.Plan
	yielded   map[string]bool
	hasEffort bool                     // some run has a metric of effort
	formulas  map[string]study.Formula // by the names that they are shown under
	warnings  []string
}

func newMeter(plan *study.Plan) *meter {
	return &meter{plan: plan, yielded: map[string]bool{}, formulas: map[string]study.Formula{}}
}

// warn notes each different warning once.
func (m *meter) warn(warning string) {
	if len(m.warnings) < maxListed && !slices.Contains(m.warnings, warning) {
		m.warnings = append(m.warnings, warning)
	}
}

func (m *meter) learn(r *lab.Result) {
	for name := range measure(r) {
		m.yielded[name] = true
	}
	m.hasEffort = m.hasEffort || hasEffort(r)
	for _, warning := range r.Warnings {
		m.warn(warning)
	}
}

func (m *meter) knows(name string) bool {
	reason, isDrop := strings.CutPrefix(name, dropPrefix)
	return m.yielded[name] || isDrop && slices.Contains(dropReasons, reason)
}

// measure returns a run's metrics, with those of the formulas.
func (m *meter) measure(r *lab.Result) metrics {
	own := measure(r)
	derived := metrics{}
	for name, formula := range m.formulas {
		derived[name] = formula.Eval(func(name string) float64 {
			v, ok := own[name]
			_, isLevel := levels[name]
			return given(ok || m.knows(name) && !isLevel, v) // a counter that this protocol does not keep is zero
		})
	}
	maps.Copy(own, derived)
	return own
}

// get returns NaN for a metric that a run has no value for.
func (m *meter) get(run metrics, name string) float64 {
	v, ok := run[name]
	isZeroIfAbsent := strings.HasPrefix(name, dropPrefix) || name == tcpName
	return given((ok || isZeroIfAbsent && m.knows(name)) && !math.IsInf(v, 0), v)
}

// unknownNames describes each name in the formulas and the metrics that no run yields.
func (m *meter) unknownNames() (faults []string) {
	if len(m.yielded) == 0 {
		return nil // no run has a result
	}
	for _, formula := range slices.Sorted(maps.Keys(m.plan.Formulas)) {
		for _, name := range m.plan.Formulas[formula].Names() {
			switch {
			case m.knows(name):
			case m.isFormula(name):
				faults = append(faults, fmt.Sprintf("the formula %q uses the formula %q, and formulas cannot use each other", formula, name))
			default:
				faults = append(faults, fmt.Sprintf("the formula %q uses %q, which no run yields: the header of %s names the metrics", formula, name, TableName))
			}
		}
	}
	told := map[string]bool{}
	for _, part := range m.plan.Parts {
		for _, name := range part.Metrics {
			if !m.knows(name) && !m.isFormula(name) && !m.isDistribution(name) && !told[name] {
				told[name] = true
				faults = append(faults, fmt.Sprintf("no run has the metric %q: the header of %s names those that there are", name, TableName))
			}
		}
	}
	return faults[:min(len(faults), maxListed)]
}

// bounds are the least and the most that a metric can be.
type bounds struct{ low, high float64 }

var unbounded = bounds{math.Inf(-1), math.Inf(1)}

// boundsOf judges a metric by its name and by the span of its values. What a formula means is known only
// to its author, so one that stays from 0 to 1 in every run counts as a share.
func (m *meter) boundsOf(name string, seen bounds) bounds {
	_, isFormula := m.formulas[name]
	isRolePDR := strings.HasPrefix(name, "role_") && strings.HasSuffix(name, "_pdr")
	switch {
	case seen.low < 0:
		return unbounded
	case seen.high <= 1 && (isFormula || name == "pdr" || isRolePDR || levels[name]):
		return bounds{0, 1}
	}
	return bounds{0, unbounded.high}
}
