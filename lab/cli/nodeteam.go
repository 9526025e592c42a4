package cli

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/internal/teamdir"
	"github.com/hopkit/hopkit/lab/internal/daemon"
)

// teamProtocol is what the log and the status call a team's own hybrid.
const teamProtocol = "team"

// notForTeams are the flags of the command "node" that a member has no use for, each with the reason.
var notForTeams = [][2]string{
	{"address", "a member's address follows from its key"},
	{"key-file", "members prove their passes, and share no secret"},
	{"roaming", "a member always accepts and follows the others, wherever they are"},
	{"group", "members find each other with --discover"},
	{"gateway", "a team carries packets only between its members"},
	{"route", "a team carries packets only between its members"},
}

// teamOptions are the flags that make a node a member.
type teamOptions struct {
	dir      string
	discover bool
}

func (o *teamOptions) addFlags(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringVar(&o.dir, "team", "", "be the member whose key and pass are in `DIR`, by default with the team's own protocol: see the command \"team\"")
	f.BoolVar(&o.discover, "discover", false, "find the team's members on the local network")
}

func (o *teamOptions) check(given func(flag string) bool) error {
	for _, flag := range notForTeams {
		if given(flag[0]) {
			return fmt.Errorf("--%s does not go with --team: %s", flag[0], flag[1])
		}
	}
	switch {
	case o.dir == "":
		return errors.New("--team is empty, and must name the folder with this device's key and pass")
	case !given("listen") && !given("peer") && !given("interface") && !o.discover:
		return errors.New("a member needs --listen, --peer, --discover or --interface")
	case given("protocol"):
		return nil
	case given("set") || given("trust"):
		return errors.New("with --team, --set and --trust need --protocol: the team's own protocol has no parameters and runs no scripts")
	case given("store"):
		return errors.New("with --team, --store needs --protocol: the team's own protocol keeps the packets that wait in the team's folder")
	}
	return nil
}

// completeTeam reads the member's key and pass.
func (o *nodeOptions) completeTeam() error {
	if o.team.dir == "" {
		return nil
	}
	dir := teamdir.Dir(o.team.dir)
	key, pass, err := dir.Member(time.Now())
	if err != nil {
		return err
	}
	if o.Capture != "" && isWithin(o.Capture, o.team.dir) {
		return fmt.Errorf("%s: a capture could overwrite the member's files, so it must lie outside %s", o.Capture, dir)
	}
	o.Team = &daemon.Team{Dir: dir, Key: key, Pass: pass, Discover: o.team.discover}
	o.Node.Addr = netip.PrefixFrom(key.Public().Addr(), identity.Subnet().Bits())
	return nil
}

// isWithin reports whether a path lies directly in a folder, or leads to one of its files.
func isWithin(path, dir string) bool {
	entries, _ := os.ReadDir(dir) // it has just been read
	for _, entry := range entries {
		if isSameFile(path, filepath.Join(dir, entry.Name())) {
			return true
		}
	}
	return isSameFile(filepath.Dir(path), dir)
}
