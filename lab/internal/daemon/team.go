package daemon

import (
	"errors"
	"net/netip"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/internal/teamdir"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team"
)

// standingPeriod is how often the daemon asks whether its member is shut out.
const standingPeriod = 500 * time.Millisecond

var errTeamsPeers = errors.New("a member's peers cannot change while it runs, but it accepts any member that lists it")

// Team makes a node a member of a team. Its overlay is then the team's, and takes only Listen and Peers from
// [Config.Overlay]. A nil protocol stands for the team's own.
type Team struct {
	Dir      teamdir.Dir
	Key      *identity.Key
	Pass     identity.Pass
	Discover bool
}

// TeamStatus is what a member knows of its team.
type TeamStatus struct {
	Name    string             `json:"name"` // this member's
	Founder identity.PublicKey `json:"founder"`
	Members []team.Peer        `json:"members"` // the others
}

// join starts the member.
func (d *daemon) join(links []live.Link, protocol routing.Protocol) (_ *live.Node, err error) {
	t, overlay := d.cfg.Team, d.cfg.Overlay
	node := d.cfg.Node
	node.Addr = netip.Prefix{} // it follows from the key
	d.member, err = team.Join(team.Config{
		Key: t.Key, Pass: t.Pass, Dir: string(t.Dir), Protocol: protocol, Node: node,
		Listen: overlay.Listen, Peers: overlay.Peers, Discover: t.Discover, Links: links,
	})
	if err != nil {
		return nil, err
	}
	d.log.Info("member of a team", zap.String("name", t.Pass.Name()), zap.Stringer("team", t.Pass.Founder().Addr()))
	if len(d.cfg.Interfaces) > 0 {
		d.log.Warn("an --interface checks no pass: anybody on it can disturb the team's routes, though not read or forge what members exchange")
	}
	return d.member.Node(), nil
}

// keepMembership returns nil when the node has stopped, and the cause when the member is shut out.
func (d *daemon) keepMembership() error {
	for {
		shutOut := d.member.Standing()
		// The wait comes in between, so that a member's own revocation has time to spread.
		select {
		case <-d.node.Done():
			return nil
		case <-time.After(standingPeriod):
		}
		if shutOut != nil {
			return shutOut
		}
	}
}

func (d *daemon) teamStatus() *TeamStatus {
	pass := d.cfg.Team.Pass
	return &TeamStatus{Name: pass.Name(), Founder: pass.Founder(), Members: d.member.Roster()}
}
