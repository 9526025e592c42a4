package cli

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hopkit/hopkit/lab"
)

// worldOptions are the flags for nodes that differ and fail, for the shape of traffic, and for a warm-up.
type worldOptions struct {
	roles    roleList
	guard    bool
	churn    churn
	arrivals arrivals
	to       string
	warmUp   seconds
}

func (w *worldOptions) addFlags(f *pflag.FlagSet) {
	f.Var(&w.arrivals, "arrivals", "when UDP flows send: steady, poisson, or in bursts with mean times ON/OFF such as 2s/8s")
	f.StringVar(&w.to, "to", string(lab.ToAny), "where random flows go: any (each to a random node), one (all to the same node), all (every node), or group:N (N members)")
	f.Var(&w.roles, "role", "make some nodes differ, as `WHO:KEY=VALUE,...`; may be repeated. "+whoForms+". The keys are "+roleKeys)
	f.BoolVar(&w.guard, guardName, false, "every node that does not drop data watches its next hops, and routes round those that do")
	f.Var(&w.churn, "churn", "nodes crash and restart, with these mean times, such as 60s/10s")
	f.Var(&w.warmUp, "warm-up", "the first part of --duration, which the results leave out")
}

func (w *worldOptions) apply(x *lab.Experiment) {
	x.Churn = lab.Churn(w.churn)
	x.Arrivals = lab.Arrivals(w.arrivals)
	x.To = lab.Receivers(w.to)
	x.WarmUp = time.Duration(w.warmUp)
}

// useGuard takes its settings from those of --set that begin with its name.
func (o *runOptions) useGuard(cmd *cobra.Command, known catalog, x *lab.Experiment) (err error) {
	settings := settingsOf(guardName, o.settings)
	if known.isShadowed(guardName) {
		settings = nil
	}
	if !o.world.guard {
		if len(settings) > 0 {
			cmd.PrintErrf("warning: --set %s is ignored without --guard\n", settings[0])
		}
		_, err = buildGuard(settings)
		return err
	}
	if !o.overhearing {
		cmd.PrintErrln("warning: --guard has no effect with --link-overhearing=false: a node cannot hear what its next hop does")
	}
	x.Guard, err = buildGuard(settings)
	return err
}

// parseMeans reads two positive times with a slash between them.
func parseMeans(text string) (first, second time.Duration, ok bool) {
	before, after, _ := strings.Cut(text, "/")
	var a, b seconds
	ok = a.Set(before) == nil && b.Set(after) == nil && a > 0 && b > 0
	return time.Duration(a), time.Duration(b), ok
}

// churn is a flag such as 60s/10s.
type churn lab.Churn

func (c *churn) Set(text string) error {
	up, down, ok := parseMeans(text)
	if !ok {
		return errors.New("want UP/DOWN, two positive mean times such as 60s/10s")
	}
	*c = churn{Up: up, Down: down}
	return nil
}

func (c *churn) String() string {
	if *c == (churn{}) {
		return ""
	}
	return fmt.Sprint(c.Up, "/", c.Down)
}

func (*churn) Type() string { return "UP/DOWN" }

// arrivals is a flag that is steady, poisson, or such as 2s/8s.
type arrivals lab.Arrivals

func (a *arrivals) Set(text string) error {
	on, off, isBursts := parseMeans(text)
	switch {
	case text == "steady":
		*a = arrivals{}
	case text == "poisson":
		*a = arrivals{Poisson: true}
	case isBursts:
		*a = arrivals{On: on, Off: off}
	default:
		return errors.New("want steady, poisson or ON/OFF, two positive mean times such as 2s/8s")
	}
	return nil
}

func (a *arrivals) String() string {
	switch {
	case a.Poisson:
		return "poisson"
	case a.On > 0:
		return fmt.Sprint(a.On, "/", a.Off)
	}
	return "steady"
}

func (*arrivals) Type() string { return "kind" }
