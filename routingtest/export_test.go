package routingtest

import (
	"strings"
	"text/tabwriter"

	"github.com/hopkit/hopkit/routing"
)

// Merged returns what some Configs add up to.
func Merged(configs ...Config) Config {
	var s suite
	for _, c := range configs {
		c.apply(&s)
	}
	return s.Config
}

// CardOfAbilities returns a card's lines on stored packets, without the slow measures of unicasts.
func CardOfAbilities(protocol routing.Protocol, options ...Option) (string, error) {
	s, err := newSuite(protocol, options)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	c := card{suite: s, out: tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)}
	c.findMeetings()
	err = c.out.Flush()
	return text.String(), err
}
