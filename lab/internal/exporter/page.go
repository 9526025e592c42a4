package exporter

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"strings"

	dto "github.com/prometheus/client_model/go"
	"github.com/prometheus/common/expfmt"
)

const (
	// valueLimit is how many values a label takes in the life of a server. Prometheus stores a series for each, and
	// neighbours can invent addresses.
	valueLimit = 256
	// otherValue stands for the values beyond the limit, in a metric whose samples can be added up.
	otherValue = "other"
)

// label is a label with its value.
type label struct{ name, value string }

// labels are the values that each label has had.
type labels map[string]map[string]bool

// admit reports whether a label may have its value, which then keeps that right.
func (l labels) admit(wanted label) bool {
	if l[wanted.name] == nil {
		l[wanted.name] = map[string]bool{}
	}
	values := l[wanted.name]
	if len(values) < valueLimit {
		values[wanted.value] = true
	}
	return values[wanted.value]
}

// orOther returns a label, with otherValue in place of a value that is not admitted.
func (l labels) orOther(wanted label) label {
	if !l.admit(wanted) {
		wanted.value = otherValue
	}
	return wanted
}

// page gathers the samples of one scrape.
type page struct {
	labels   labels
	families map[string]*family
}

// family is the samples of one metric.
type family struct {
	help    string
	kind    dto.MetricType
	samples map[series]float64
}

// series is the labels of a sample. Those that it lacks are zero.
type series [2]label

func newPage(l labels) *page { return &page{labels: l, families: map[string]*family{}} }

func (p *page) gauge(name, help string, value float64, labels ...label) {
	p.add(dto.MetricType_GAUGE, "hopkit_"+name, help, value, labels)
}

func (p *page) counter(name, help string, value float64, labels ...label) {
	p.add(dto.MetricType_COUNTER, "hopkit_"+name+"_total", help, value, labels)
}

// add adds to the sample with the same labels, if there is one.
func (p *page) add(kind dto.MetricType, name, help string, value float64, labels []label) {
	if p.families[name] == nil {
		p.families[name] = &family{help: help, kind: kind, samples: map[series]float64{}}
	}
	var key series
	for i, l := range labels {
		key[i] = label{l.name, strings.ToValidUTF8(l.value, "?")} // or Prometheus would refuse the whole page
	}
	p.families[name].samples[key] += value
}

// text returns the page in Prometheus's text format, sorted.
func (p *page) text() ([]byte, error) {
	var out bytes.Buffer
	for _, name := range slices.Sorted(maps.Keys(p.families)) {
		f := p.families[name]
		message := &dto.MetricFamily{Name: &name, Help: &f.help, Type: &f.kind}
		for _, key := range slices.SortedFunc(maps.Keys(f.samples), series.compare) {
			message.Metric = append(message.Metric, f.sample(key))
		}
		if _, err := expfmt.MetricFamilyToText(&out, message); err != nil {
			return nil, err
		}
	}
	return out.Bytes(), nil
}

func (s series) compare(other series) int {
	return cmp.Or(cmp.Compare(s[0].value, other[0].value), cmp.Compare(s[1].value, other[1].value))
}

func (f *family) sample(key series) *dto.Metric {
	m := new(dto.Metric)
	for _, l := range key {
		if l.name != "" {
			m.Label = append(m.Label, &dto.LabelPair{Name: &l.name, Value: &l.value})
		}
	}
	value := f.samples[key]
	if f.kind == dto.MetricType_COUNTER {
		m.Counter = &dto.Counter{Value: &value}
	} else {
		m.Gauge = &dto.Gauge{Value: &value}
	}
	return m
}
