// Package cli is the hopkit command. A program of your own gets all of it for your protocol, beside the
// built-in ones:
//
//	func main() { cli.Main(cli.Protocol("mine", mine.New())) }
//
// [Mobility], [Radio] and [Metric] add models of movement, radios and metrics of your own in the same way, and
// [Scenario] a hook that prepares every run.
package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
)

// Main runs the command line and exits. The first protocol given, if any, becomes the default.
// With any entry, the command goes by the name of its program.
func Main(entries ...Entry) {
	if len(os.Args) > 1 && os.Args[1] == "run" {
		paceCollector()
	}
	name := ownName
	if len(entries) > 0 {
		name = filepath.Base(os.Args[0])
	}
	os.Exit(execute(name, os.Args[1:], os.Stdout, os.Stderr, entries))
}

// Run is [Main] with its surroundings as arguments. It returns the exit status: 0, 1 if the work
// failed, or 2 if the command line could not be understood.
func Run(args []string, stdout, stderr io.Writer, entries ...Entry) int {
	return execute(ownName, args, stdout, stderr, entries)
}

const ownName = "hopkit"

func execute(name string, args []string, stdout, stderr io.Writer, entries []Entry) int {
	root := newCommand(newCatalog(entries))
	root.Use = name
	for _, cmd := range root.Commands() {
		cmd.Long = strings.ReplaceAll(cmd.Long, ownName, name)
		cmd.Example = strings.ReplaceAll(cmd.Example, ownName, name)
	}
	root.SetArgs(append([]string{}, args...)) // nil would mean os.Args
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.Execute()
	if err == nil {
		return 0
	}
	_, _ = fmt.Fprintln(stderr, name+":", err) // there is nowhere else to report to
	if _, ok := errors.AsType[failure](err); ok {
		return 1
	}
	return 2
}

func newCommand(known catalog) *cobra.Command {
	root := &cobra.Command{
		Use:           ownName,
		Short:         "Run and measure routing protocols for mobile ad hoc networks",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return explainValue(err) })
	root.AddCommand(scenarioCommands(known)...)
	root.AddCommand(sweepCommand(known), reportCommand(known), studiesCommand())
	root.AddCommand(worstCommand(known), tuneCommand(known))
	root.AddCommand(protocolsCommand(known), nodeCommand(known), statusCommand(), peerCommand(), codeCommand(), teamCommand())
	return root
}

// failure is an error in the work, as against one in the command line.
type failure struct{ error }

func action(do func(cmd *cobra.Command, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if err := do(cmd, args); err != nil {
			return failure{nameFlag(cmd.Flags(), err)}
		}
		return nil
	}
}

func printJSON[T any](cmd *cobra.Command, v T) error {
	return json.NewEncoder(cmd.OutOrStdout()).Encode(v)
}
