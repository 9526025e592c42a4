package cli

import (
	"reflect"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/lab"
	"github.com/hopkit/hopkit/lab/internal/sweep"
)

// Scripts and stored studies rely on the commands, flags, protocols, --set keys and JSON keys.
func TestTheCommandIsAsListed(t *testing.T) {
	known := newCatalog(nil)
	var lines []string
	for _, cmd := range newCommand(known).Commands() {
		lines = append(lines, cmd.Name())
		cmd.Flags().VisitAll(func(f *pflag.Flag) { lines = append(lines, cmd.Name()+" --"+f.Name) })
		for _, sub := range cmd.Commands() {
			name := cmd.Name() + " " + sub.Name()
			lines = append(lines, name)
			sub.Flags().VisitAll(func(f *pflag.Flag) { lines = append(lines, name+" --"+f.Name) })
		}
	}
	for name := range known.models {
		lines = append(lines, "run --mobility "+name)
	}
	for _, e := range known.protocols {
		config, _ := e.fresh()
		lines = append(lines, "protocol "+e.name)
		for _, p := range parametersOf(config) {
			lines = append(lines, "protocol "+e.name+" --set "+p.Name)
		}
	}
	for name, output := range map[string]any{
		"run": lab.Result{}, "inspect": inspection{}, "protocols": description{}, "status": nodeStatus{}, "status --watch": live.Change{}, "sweep": sweep.Record{},
		"worst": worstFind{}, "tune": tuned{}, "team list": listedMember{},
	} {
		lines = appendKeys(lines, name+" json ", reflect.TypeOf(output))
	}
	simtest.CheckListing(t, "../../api/command.txt", lines)
}

func appendKeys(lines []string, path string, t reflect.Type) []string {
	for t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return lines
	}
	for _, field := range reflect.VisibleFields(t) {
		if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); key != "" && key != "-" {
			lines = appendKeys(append(lines, path+key), path+key+".", field.Type)
		}
	}
	return lines
}
