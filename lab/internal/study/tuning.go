package study

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hopkit/hopkit/lab/internal/lazy"
)

// Tuning is what a study asks of "hopkit tune".
type Tuning struct {
	// Protocol is one of the study's protocols or variants, and Others are the rest.
	Protocol string
	Others   []string
	Metric   string
	Minimize bool
	// Trials is zero, and Parameters is empty, if the study does not say.
	Trials     int
	Parameters []Parameter
	// Defaults is the study with that protocol alone.
	Defaults *Study
}

// The metrics whose direction goes without saying.
var (
	betterHigh = lazy.Pattern(`^(pdr|pdr_timely|delivered|tcp_bytes|transfers_completed|first_death_s|role_\w+_pdr)$`)
	betterLow  = lazy.Pattern(`^(\w+_ms|control_(packets|bytes)|header_bytes|(overhead_)?airtime_s|energy_j|retries|drops_\w+|causes_\w+)$`)
)

// Tuning reads the study's table "tune". What that leaves out comes from the rest of the study: its first protocol, its
// first metric, and the parameters that it varies.
func (s *Study) Tuning(own ...string) (*Tuning, error) {
	t, err := s.tuning(own)
	if err != nil {
		return nil, s.locate(err)
	}
	return t, nil
}

func (s *Study) tuning(own []string) (*Tuning, error) {
	root, err := parseTree(s.Source)
	if err != nil {
		return nil, err
	}
	d, err := readDocument(root)
	if err != nil {
		return nil, err
	}
	t := &Tuning{Trials: int(d.tune.trials), Parameters: d.tune.parameters}
	if len(t.Parameters) == 0 {
		t.Parameters = d.takeParameterAxes()
	}
	plan, err := d.expand(s.Quick, own)
	if err != nil {
		return nil, err
	}
	if err := d.checkNotVaried(t.Parameters); err != nil {
		return nil, err
	}
	defaults := *s
	defaults.Parts = plan.Parts
	defaults.Points = plan.Points
	t.Defaults = &defaults
	if err := t.keepProtocol(d.tune.protocol); err != nil {
		return nil, err
	}
	return t, t.chooseMetric(d.tune)
}

// takeParameterAxes removes the axes that only list values of a parameter, and returns those lists.
func (d *document) takeParameterAxes() (parameters []Parameter) {
	take := func(a axis) bool {
		key, isParameter := strings.CutPrefix(a.name, "set.")
		isTable := func(c choice) bool {
			return len(c.settings) != 1 || c.only != nil || c.settings[0] != (setting{a.name, c.label, c.settings[0].line})
		}
		if !isParameter || slices.ContainsFunc(a.choices, isTable) {
			return false
		}
		i := slices.IndexFunc(parameters, func(p Parameter) bool { return p.Key == key })
		if i < 0 {
			i = len(parameters)
			parameters = append(parameters, Parameter{Key: key, line: a.choices[0].settings[0].line})
		}
		for _, value := range labels(a.choices) {
			if !slices.Contains(parameters[i].Values, value) {
				parameters[i].Values = append(parameters[i].Values, value)
			}
		}
		return true
	}
	d.axes = slices.DeleteFunc(d.axes, take)
	for i := range d.parts {
		d.parts[i].axes = slices.DeleteFunc(d.parts[i].axes, take)
	}
	return parameters
}

// varied returns the settings that the parts' axes make, for any protocol.
func (d *document) varied() (all []setting) {
	for _, part := range d.parts {
		for _, a := range part.axes {
			for _, c := range a.choices {
				all = append(all, c.settings...)
				for _, only := range c.only {
					all = append(all, only.settings...)
				}
			}
		}
	}
	return all
}

// checkNotVaried keeps tuning from quietly undoing an axis.
func (d *document) checkNotVaried(parameters []Parameter) error {
	varied := d.varied()
	for _, p := range parameters {
		if i := index(varied, "set."+p.Key); i >= 0 {
			return lineError{p.line, fmt.Errorf("%s cannot be tuned, since line %d varies it", p.Key, varied[i].line)}
		}
	}
	return nil
}

// keepProtocol takes the other protocols out of the defaults, with the parts that have only those.
func (t *Tuning) keepProtocol(named choice) error {
	all := t.Defaults.Plan
	t.Protocol = cmp.Or(named.label, all.Points[0].Protocol)
	kept := &t.Defaults.Plan
	kept.Parts = nil
	kept.Points = nil
	lastPart := -1
	for _, point := range all.Points {
		if point.Protocol != t.Protocol {
			if !slices.Contains(t.Others, point.Protocol) {
				t.Others = append(t.Others, point.Protocol)
			}
			continue
		}
		if point.Part != lastPart {
			lastPart = point.Part
			part := all.Parts[point.Part]
			part.Baseline = ""
			kept.Parts = append(kept.Parts, part)
		}
		point.Part = len(kept.Parts) - 1
		kept.Points = append(kept.Points, point)
	}
	if len(kept.Points) == 0 {
		return lineError{named.line, fmt.Errorf("%q is not among the protocols %q", t.Protocol, t.Others)}
	}
	return nil
}

func (t *Tuning) chooseMetric(table tuneTable) error {
	t.Metric = cmp.Or(table.maximize.label, table.minimize.label)
	t.Minimize = table.minimize.label != ""
	if t.Metric != "" {
		return nil
	}
	t.Metric = t.Defaults.Parts[0].Metrics[0]
	t.Minimize = betterLow().MatchString(t.Metric)
	if !t.Minimize && !betterHigh().MatchString(t.Metric) {
		return fmt.Errorf("say whether more of the first metric is better: add tune.maximize = %[1]q or tune.minimize = %[1]q", t.Metric)
	}
	return nil
}

// Given returns the value of a flag, or of "set.KEY", at the first point, or "" if the study has none.
func (t *Tuning) Given(key string) string {
	settings := t.Defaults.Points[0].settings
	if i := index(settings, key); i >= 0 {
		return settings[i].value
	}
	return ""
}

// Locate puts the study's name, and the line of a parameter, before an error about that parameter.
func (t *Tuning) Locate(p Parameter, err error) error {
	return t.Defaults.locate(lineError{p.line, err})
}

// Variant is the protocol with a value for each of some parameters.
type Variant struct {
	Name     string
	Settings []string // as KEY=VALUE
}

// Study returns one that runs variants of the protocol at all its points. The first variant is its baseline.
// Check the defaults before, since it takes the digests of their input files.
func (t *Tuning) Study(variants []Variant, seeds []uint64) (*Study, error) {
	s := *t.Defaults
	s.Seeds = seeds
	s.Parts = slices.Clone(s.Parts)
	for i := range s.Parts {
		s.Parts[i].Baseline = variants[0].Name
		if !slices.Contains(s.Parts[i].Metrics, t.Metric) {
			s.Parts[i].Metrics = slices.Concat([]string{t.Metric}, s.Parts[i].Metrics)
		}
	}
	s.Points = nil
	for _, point := range t.Defaults.Points {
		for _, v := range variants {
			var own []setting
			for _, text := range v.Settings {
				key, value, _ := strings.Cut(text, "=")
				own = append(own, setting{key: "set." + key, value: value})
			}
			all := override(point.settings, own)
			s.Points = append(s.Points, Point{point.Part, v.Name, point.Values, args(all), all})
		}
	}
	if len(s.Points) > maxPoints || s.Runs() > maxRuns {
		return nil, s.locate(fmt.Errorf("a round of tuning may have %d points and %d runs: vary less", maxPoints, maxRuns))
	}
	return &s, nil
}
