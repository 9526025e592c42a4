package daemon

import (
	"errors"
	"net/netip"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/lab/internal/teamdir"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team"
)

// folderPeriod is how soon a member finds a revocation in its folder.
const folderPeriod = 500 * time.Millisecond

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

// join starts the member, with the revocations that are in its folder.
func (d *daemon) join(links []live.Link, protocol routing.Protocol) (_ *live.Node, err error) {
	t, overlay := d.cfg.Team, d.cfg.Overlay
	node := d.cfg.Node
	node.Addr = netip.Prefix{} // it follows from the key
	var revocations []identity.Revocation
	d.folder = teamdir.Watcher{Dir: t.Dir}
	d.takeRevocations(func(r identity.Revocation) error {
		revocations = append(revocations, r)
		return nil
	})
	d.member, err = team.Join(team.Config{
		Key: t.Key, Pass: t.Pass, Revocations: revocations, Dir: string(t.Dir), Protocol: protocol, Node: node,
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

func (d *daemon) takeRevocations(take func(identity.Revocation) error) {
	for _, err := range d.folder.Look(take) {
		d.log.Error("a file in the team's folder is not used", zap.Error(err))
	}
}

// keepMembership takes each revocation that appears in the folder. It returns nil when the node has stopped, and
// the cause when the member is shut out.
func (d *daemon) keepMembership() error {
	for {
		select {
		case <-d.node.Done():
			return nil
		case <-time.After(folderPeriod):
		}
		// This comes first, so that a member's own revocation has had time to spread.
		if err := d.member.Standing(); err != nil {
			return err
		}
		d.takeRevocations(d.member.Revoke)
	}
}

func (d *daemon) teamStatus() *TeamStatus {
	pass := d.cfg.Team.Pass
	return &TeamStatus{Name: pass.Name(), Founder: pass.Founder(), Members: d.member.Roster()}
}
