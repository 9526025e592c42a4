package live

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"net/netip"
	"reflect"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

var (
	errNilLink    = errors.New("live: the link is nil")
	errFixedLinks = errors.New("live: the node's links are fixed: set Config.LinkLimit to let them come and go")
)

// linkSet is a node's links, and what follows from them.
type linkSet struct {
	links  []*attachment // in order of preference; those that have failed stay until their place is needed
	groups []membership

	widestMTU        int
	hasFast, hasSlow bool
	hasNarrow        bool // some link carries less than hosts take for granted, and another more

	lastUnicastWasSlow bool
}

// attachment is one of a node's links. The node's lock guards it.
type attachment struct {
	link  Link
	rank  int          // its place among the node's links
	zone  string       // of its neighbours' link-local addresses; empty if the node can have only this link
	can   routing.Link // its properties
	slow  bool         // control messages are rationed on it, and it comes after all others
	close func() error
	LinkStatus

	failed    bool // or removed
	unflushed bool
	linkLocal bool // neighbours may go by link-local addresses

	budget *budget                         // on a slow link
	gaveUp table.Map[netip.Addr, struct{}] // the next hops that it has just failed to find; bounded by the map's default
}

func (n *Node) newAttachment(link Link) *attachment {
	a := &attachment{link: link, can: link.Properties(), close: sync.OnceValue(link.Close)}
	a.can.MTU = cmp.Or(a.can.MTU, defaultMTU)
	a.can.Foreign = true
	a.slow = a.can.Slow() && !n.cfg.NoRationing
	a.budget = newBudget(link, a.can.Rate)
	a.MTU = a.can.MTU
	if named, ok := link.(fmt.Stringer); ok {
		a.Name = named.String()
	}
	return a
}

// isUp reports whether a link, which may be nil, is in use.
func (a *attachment) isUp() bool { return a != nil && !a.failed }

// attachAll takes the links that a node starts with.
func (n *Node) attachAll(links []Link) (err error) {
	limit := n.cfg.LinkLimit
	switch {
	case len(links) == 0 && limit == 0:
		return errors.New("live: there is no link")
	case limit > 0 && len(links) > limit:
		err = fmt.Errorf("live: %w", check.Errorf("LinkLimit", "is %d, and the node has %d links", limit, len(links)))
	}
	for _, link := range links {
		if link == nil {
			err = errNilLink
			continue
		}
		a := n.newAttachment(link)
		n.name(a, max(len(links), limit))
		n.links = append(n.links, a)
	}
	return err
}

// name gives a link a name that no other in use has, and makes that its zone if the node can have several.
func (n *Node) name(a *attachment, mostLinks int) {
	given := a.Name
	isTaken := func(other *attachment) bool { return other.isUp() && other.Name == a.Name }
	for count := 1; a.Name == "" || slices.ContainsFunc(n.links, isTaken); count++ {
		if given == "" {
			a.Name = fmt.Sprint("link ", len(n.links)+count)
		} else {
			a.Name = fmt.Sprint(given, "#", count+1)
		}
	}
	if mostLinks > 1 {
		a.zone = a.Name
	}
}

// AddLink gives a running node one more link, which takes [Config.LinkLimit]. The link comes last in the order of
// preference, unless it has the name of one that has failed, whose place it takes. The node owns the link from here
// on, and closes it even if AddLink fails.
func (n *Node) AddLink(link Link) error {
	if link == nil {
		return errNilLink
	}
	a := n.newAttachment(link)
	var linkErr error
	nodeErr := n.try(func(time.Duration) { linkErr = n.add(a) })
	if err := cmp.Or(nodeErr, linkErr); err != nil {
		return errors.Join(err, a.close())
	}
	return nil
}

func (n *Node) add(a *attachment) error {
	if n.cfg.LinkLimit == 0 {
		return errFixedLinks
	}
	n.name(a, n.cfg.LinkLimit)
	links, ok := n.linksWith(a)
	if !ok {
		return fmt.Errorf("live: no room for %s: LinkLimit is %d", a.Name, n.cfg.LinkLimit)
	}
	for _, m := range n.groups {
		if err := a.join(m); err != nil {
			return err
		}
	}
	before := n.links
	n.links = links
	if err := n.reviewLinks(); err != nil {
		n.links = before
		return errors.Join(err, n.reviewLinks())
	}
	n.workers.Go(func() { n.serve(a) })
	n.cfg.Logger.Info("a link is up", zap.String("link", a.Name))
	return nil
}

// linksWith returns the node's links with one more, or false if there is no room for it.
func (n *Node) linksWith(a *attachment) ([]*attachment, bool) {
	links := slices.Clone(n.links)
	if i := slices.IndexFunc(links, func(old *attachment) bool { return old.Name == a.Name }); i >= 0 {
		links[i] = a
		return links, true
	}
	if len(links) < n.cfg.LinkLimit {
		return append(links, a), true
	}
	i := slices.IndexFunc(links, func(old *attachment) bool { return old.failed })
	if i < 0 {
		return nil, false
	}
	return append(slices.Delete(links, i, i+1), a), true
}

// RemoveLink takes a link from a running node and closes it, which takes [Config.LinkLimit]. The protocol notices
// that as it does any broken link.
func (n *Node) RemoveLink(link Link) error {
	var removed *attachment
	var linkErr error
	nodeErr := n.try(func(time.Duration) { removed, linkErr = n.remove(link) })
	if err := cmp.Or(nodeErr, linkErr); err != nil {
		return err
	}
	return removed.close()
}

func (n *Node) remove(link Link) (*attachment, error) {
	switch {
	case n.cfg.LinkLimit == 0:
		return nil, errFixedLinks
	case link == nil:
		return nil, errNilLink
	case !reflect.ValueOf(link).Comparable():
		return nil, fmt.Errorf("live: links of the type %T cannot be told apart: use a pointer", link)
	}
	i := slices.IndexFunc(n.links, func(a *attachment) bool { return a.link == link })
	if i < 0 {
		return nil, errors.New("live: the link is not one of the node's")
	}
	a := n.links[i]
	a.failed = true
	n.links = slices.Delete(n.links, i, i+1)
	return a, n.reviewLinks()
}

// serve runs a link until it ends. A node whose links are fixed stops with its last.
func (n *Node) serve(a *attachment) {
	cause := cmp.Or(a.link.Serve(inbox{n, a}), io.EOF)
	wasRemoved := false
	carriesOn := false
	n.do(func(time.Duration) {
		wasRemoved = a.failed
		a.failed = true
		a.Failure = cause.Error()
		_ = n.reviewLinks() // the others have passed it before
		carriesOn = n.cfg.LinkLimit > 0 || n.hasFast || n.hasSlow
	})
	switch {
	case wasRemoved:
	case carriesOn:
		n.cfg.Logger.Error("a link has failed, and the node carries on without it", zap.String("link", a.Name), zap.Error(cause))
		_ = a.close() // Node.Close gets the same error
	default:
		n.stop(fmt.Errorf("the link has failed: %w", cause))
	}
}

// reviewLinks follows a change to the links. It fails if one has an MTU that the engine cannot work with.
func (n *Node) reviewLinks() error {
	common := routing.Link{MTU: defaultMTU, Foreign: true}
	n.widestMTU = 0
	n.hasFast = false
	n.hasSlow = false
	for rank, a := range n.links {
		a.rank = rank
		if a.failed {
			continue
		}
		if isFirst := !n.hasFast && !n.hasSlow; isFirst {
			common = a.can
		}
		common = intersect(common, a.can)
		n.widestMTU = max(n.widestMTU, a.MTU)
		n.hasFast = n.hasFast || !a.slow
		n.hasSlow = n.hasSlow || a.slow
	}
	common.PartlySlow = n.hasFast && n.hasSlow
	n.widestMTU = max(n.widestMTU, common.MTU)
	n.hasNarrow = common.MTU < min(n.widestMTU, usualMTU)
	n.gatherSenses()
	if n.slowRoutes != nil {
		n.slowRoutes.startRounds()
	}
	err := n.engine.SetLink(common, n.widestMTU)
	if bad, ok := errors.AsType[*check.Error](err); ok { // it is not the field of this package's Config
		return fmt.Errorf("live: the link's MTU %s", bad.Problem)
	}
	return err
}

// intersect returns what a protocol may rely on with either of two links. Signal is no promise, since each frame
// shows whether it has one.
func intersect(a, b routing.Link) routing.Link {
	both := routing.Link{
		MTU: min(a.MTU, b.MTU), Range: min(a.Range, b.Range), Foreign: true, Wired: a.Wired && b.Wired, Signal: a.Signal || b.Signal,
		Feedback: a.Feedback && b.Feedback, Outcomes: a.Outcomes && b.Outcomes, Overhearing: a.Overhearing && b.Overhearing,
	}
	if a.Rate > 0 && b.Rate > 0 { // a rate that is not known may be high
		both.Rate = max(a.Rate, b.Rate)
	}
	return both
}

// packetMTUs returns the link MTU that applications' packets should fit by default, and the most that they may have.
func (n *Node) packetMTUs() (usual, most int) {
	usual = n.widestMTU
	for _, a := range n.links {
		if a.MTU >= usualMTU && (!a.slow || !n.hasFast) {
			usual = min(usual, a.MTU)
		}
	}
	if len(n.links) == 0 {
		return usual, math.MaxUint16
	}
	return usual, n.widestMTU
}
