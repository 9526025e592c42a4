package cli

import (
	"encoding"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/internal/teamdir"
	"github.com/hopkit/hopkit/lab/internal/lazy"
)

func teamCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "team", Short: "Found a team, and admit and revoke its members", Args: cobra.NoArgs,
		Long: `Found a team, and admit and revoke its members.

The founder and each device have a folder, whose secret key only its owner can read. Public keys, passes and revocations
are no secrets. Each is one line, which these commands print, and take as it is, from a file, or from the input as -.

"hopkit node --team DIR" runs a member. With --tun, programs reach the other members at their IPv6 addresses, and what
they exchange is encrypted from end to end. "hopkit team list DIR --hosts" gives those addresses their names.`,
		Example: `  hopkit team create hq                                 # the founder
  hopkit team key ann > ann.pub                         # Ann, on her device
  hopkit team admit hq ann --key ann.pub > ann.pass     # the founder
  hopkit team add ann ann.pass                          # Ann
  hopkit team admit hq base --to base                   # the last three in one, for a folder at hand
  hopkit team revoke hq ann --to base                   # a node that runs from base passes it on`,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(createTeamCommand(), deviceKeyCommand(), admitCommand(), revokeCommand(), addRecordCommand(), listTeamCommand())
	return cmd
}

func createTeamCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "create TEAM", Short: "Found a team, whose secret key goes into the folder TEAM", Args: cobra.ExactArgs(1)}
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		founder, err := teamdir.Dir(args[0]).Found()
		if err != nil {
			return err
		}
		cmd.PrintErrf("%s has the key of the new team %v. Keep it secret, and keep a copy: only it can admit and revoke.\n", args[0], founder.Public().Addr())
		return nil
	})
	return cmd
}

func deviceKeyCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "key DIR", Short: "Make a device's secret key in the folder DIR unless it has one, and print the public key", Args: cobra.ExactArgs(1)}
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		key, err := teamdir.Dir(args[0]).MakeDevice()
		if err != nil {
			return err
		}
		return printText(cmd, key.Public())
	})
	return cmd
}

func addRecordCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "add DIR PASS|REVOCATION", Args: cobra.ExactArgs(2),
		Short: "Put a pass or a revocation into a device's folder; a running node takes a revocation at once",
	}
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		var record teamdir.Record
		if err := readText(cmd, args[1], &record); err != nil {
			return err
		}
		if record.IsPass() {
			return givePass(cmd, teamdir.Dir(args[0]), record.Pass)
		}
		return giveRevocation(cmd, teamdir.Dir(args[0]), record.Revocation)
	})
	return cmd
}

func givePass(cmd *cobra.Command, dir teamdir.Dir, pass identity.Pass) error {
	key, err := dir.Device()
	if err != nil {
		return err
	}
	if pass.Member() != key.Public() {
		return fmt.Errorf("%v is for another key than that in %s, whose address is %v", pass, dir, key.Public().Addr())
	}
	if err := pass.Check(pass.Founder(), time.Now()); err != nil {
		return err
	}
	records, err := dir.CheckTeam(pass.Founder())
	if err != nil {
		return err
	}
	old, hadPass := records.PassOf(key.Public())
	if old.Replaces(pass) {
		return fmt.Errorf("%s already has a newer pass, which holds", dir)
	}
	if _, err := dir.Add(teamdir.Record{Pass: pass}); err != nil {
		return err
	}
	cmd.PrintErrf("%s is %s of the team %v, at %v.\n", dir, pass.Name(), pass.Founder().Addr(), pass.Member().Addr())
	if hadPass && old != pass {
		cmd.PrintErrln("If a node runs from there, restart it to use this pass.")
	}
	return nil
}

func giveRevocation(cmd *cobra.Command, dir teamdir.Dir, revocation identity.Revocation) error {
	if err := checkMemberOf(dir, revocation.Founder()); err != nil {
		return err
	}
	if _, err := dir.Add(teamdir.Record{Revocation: revocation}); err != nil {
		return err
	}
	cmd.PrintErrf("%s has the revocation. Its node passes it on: at once if it is running, or else when it starts.\n", dir)
	return nil
}

// checkMemberOf keeps a revocation out of a folder from which it would never spread.
func checkMemberOf(dir teamdir.Dir, team identity.PublicKey) error {
	records, err := dir.CheckTeam(team)
	if err == nil && (!dir.HasDevice() || records.Team != team) {
		return fmt.Errorf("%s is no member's folder: it lacks a device's key or a pass", dir)
	}
	return err
}

var textLabel = lazy.Pattern(`hopkit-[a-z]+-\d+:`)

// isText tells a text form from a path or a name. An error must never quote one, since it may be a secret key.
func isText(arg string) bool { return textLabel().MatchString(arg) }

// readText takes a text form itself, the path of a file that has it, or - for the input.
func readText(cmd *cobra.Command, arg string, value encoding.TextUnmarshaler) error {
	if isText(arg) {
		return value.UnmarshalText([]byte(arg))
	}
	if arg != "-" {
		return identity.Load(arg, value)
	}
	text, err := io.ReadAll(io.LimitReader(cmd.InOrStdin(), maxKeyFile))
	if err != nil {
		return err
	}
	return value.UnmarshalText(text)
}

func printText(cmd *cobra.Command, value encoding.TextMarshaler) error {
	text, err := value.MarshalText()
	if err == nil {
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s\n", text)
	}
	return err
}
