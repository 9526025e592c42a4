package cli

import (
	"reflect"
	"slices"

	"github.com/samber/lo"
	"github.com/spf13/cobra"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/lab"
	"github.com/hopkit/hopkit/routing"
)

// Entry is something of your own, under the name by which the command line knows it: a protocol, a model of
// movement, a radio, a metric or a hook that prepares a scenario.
type Entry struct {
	name, summary string
	// fresh returns a copy of the preset that may be changed, and a function that builds the protocol from it.
	fresh func() (config reflect.Value, build func() routing.Protocol)
	// extend is set in place of fresh, for what is not a protocol.
	extend func(*catalog)
}

// Protocol names a protocol that has no parameters.
func Protocol(name string, protocol routing.Protocol) Entry {
	return Tunable(name, struct{}{}, func(struct{}) routing.Protocol { return protocol })
}

// Tunable names a protocol whose configuration --set can change, starting from preset.
//
// The keys are the struct's exported fields in kebab case, with those of nested structs among them.
// Booleans, numbers, strings, durations and text unmarshalers can be set. The tag help describes a field,
// and the tag default says what its zero value stands for. If the protocol refuses to start with a
// [routing.FieldError], the command puts the key in place of the field's name. It does the same for any other error
// of the form "mine: Quorum is 1, and must be more".
func Tunable[C any](name string, preset C, build func(C) routing.Protocol) Entry {
	return Entry{name: name, fresh: func() (reflect.Value, func() routing.Protocol) {
		config := preset
		return reflect.ValueOf(&config).Elem(), func() routing.Protocol { return build(config) }
	}}
}

// Describe returns the entry with a one-line summary for "hopkit protocols".
func (e Entry) Describe(summary string) Entry {
	e.summary = summary
	return e
}

// catalog is all that the command line knows by name.
type catalog struct {
	protocols []Entry
	own       []string // the names of the user's protocols
	models    models
	radios    radios
	metrics   map[string]lab.Metric
	hooks     []hook
}

// newCatalog puts a user's protocols first. A user's entries hide built-in ones of the same name.
func newCatalog(own []Entry) catalog {
	c := catalog{models: builtInModels(), radios: builtInRadios(), metrics: map[string]lab.Metric{}}
	for i, e := range slices.Concat(own, builtIn()) {
		if e.extend != nil {
			e.extend(&c)
		} else if e.fresh != nil && c.index(e.name) < 0 {
			c.protocols = append(c.protocols, e)
			if i < len(own) {
				c.own = append(c.own, e.name)
			}
		}
	}
	return c
}

func (c catalog) index(name string) int {
	return slices.IndexFunc(c.protocols, func(e Entry) bool { return e.name == name })
}

// describe returns what "protocols NAME" shows: a protocol, a hybrid, a hook or the guard.
func (c catalog) describe(name string) (description, error) {
	d := description{Name: name, Parameters: []parameter{}}
	if i := c.index(name); i >= 0 {
		config, build := c.protocols[i].fresh()
		return description{name, c.protocols[i].summary, parametersOf(config), abilitiesOf(build())}, nil
	}
	var parts stack
	var err error
	if i := c.hookIndex(name); i >= 0 {
		config, _ := c.hooks[i].fresh()
		parts = stack{{name: name, config: config}}
	} else if name == guardName {
		config, _ := freshGuard()
		parts = stack{{name: name, config: config}}
	} else {
		parts, err = c.newStack(name)
	}
	for _, part := range parts {
		for _, p := range parametersOf(part.config) {
			p.Name = part.name + "." + p.Name
			d.Parameters = append(d.Parameters, p)
		}
	}
	return d, err
}

type description struct {
	Name       string      `json:"name"`
	Summary    string      `json:"summary"`
	Parameters []parameter `json:"parameters"`
	abilities
}

// abilities set a protocol apart from those that find paths for unicasts.
type abilities struct {
	GroupsOnly bool `json:"groups_only,omitempty"`
	Carries    bool `json:"carries,omitempty"` // it stores packets that may wait
}

// abilitiesOf asks a protocol on a node of its own. It reports none for one that does not start there.
func abilitiesOf(protocol routing.Protocol) abilities {
	net, err := memnet.Config{}.New(memnet.Graph{Nodes: 1}, protocol)
	if err != nil {
		return abilities{}
	}
	_, carries := routing.Find[routing.Carrier](net.Router(0))
	return abilities{GroupsOnly: !routing.RoutesUnicast(net.Router(0)), Carries: carries}
}

func protocolsCommand(known catalog) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{Use: "protocols [NAME]", Short: "List the protocols, or the parameters of one", Args: cobra.MaximumNArgs(1)}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		names := args
		if len(args) == 0 {
			names = lo.Map(known.protocols, func(e Entry, _ int) string { return e.name })
		}
		var all []description
		for _, name := range names {
			d, err := known.describe(name)
			if err != nil {
				return err
			}
			all = append(all, d)
		}
		if asJSON {
			return printJSON(cmd, all)
		}
		var t textTable
		if len(args) == 0 {
			for _, d := range all {
				t.row(d.Name, d.Summary)
			}
			return t.print(cmd)
		}
		t.row("KEY", "DEFAULT", "MEANING")
		for _, p := range all[0].Parameters {
			t.row(p.Name, p.Default, p.Help)
		}
		return t.print(cmd)
	})
	return cmd
}
