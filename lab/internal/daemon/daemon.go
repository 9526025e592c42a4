package daemon

import (
	"context"
	"errors"
	"net/netip"
	"sync"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/adapters/linux"
	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/udp"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team"
)

// Config describes a node. It needs an interface, an overlay or both.
type Config struct {
	ProtocolName string      // for the log and the status
	Node         live.Config // its Logger is required
	Interfaces   []string
	Wait         bool       // for interfaces that are missing, at the start and for as long as it takes
	NoFeedback   bool       // from Wi-Fi cards
	Overlay      udp.Config // there is none without Listen; its Node is filled in
	TUN          linux.TUN  // a node without interfaces has one only if it is named
	Socket       string     // the default is in a private folder, and is named after the node's address
	TakesCode    bool       // the protocol trusts a signer, so clients may install scripts
	Team         *Team      // nil unless the node is a member

	Metrics netip.AddrPort // where Prometheus is served; nowhere if it is zero
	Capture string         // the path of a pcap file to write, if any
}

func (c *Config) hasTUN() bool { return len(c.Interfaces) > 0 || c.TUN.Name != "" }

// daemon is a running node.
type daemon struct {
	cfg      Config
	log      *zap.Logger
	node     *live.Node
	overlay  *udp.Link     // nil without one
	watchers chan struct{} // holds an element for each client that watches

	member *team.Member // nil without a team
}

// Run runs a node until the context ends or the node fails.
func Run(ctx context.Context, cfg Config, protocol routing.Protocol) error {
	d := newDaemon(cfg)
	return d.run(ctx, func() (*live.Node, error) { return d.start(protocol) })
}

func newDaemon(cfg Config) *daemon {
	return &daemon{cfg: cfg, log: cfg.Node.Logger, watchers: make(chan struct{}, watcherLimit)}
}

func (d *daemon) run(ctx context.Context, start func() (*live.Node, error)) error {
	listener, err := listen(ctx, d.cfg.Socket, d.cfg.Node.Addr.Addr())
	if err != nil {
		return err
	}
	monitor, err := d.startMonitored(ctx, start)
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	d.log.Info("node is up", zap.String("protocol", d.cfg.ProtocolName), zap.Stringer("address", d.cfg.Node.Addr), zap.Stringer("socket", listener.Addr()))

	var workers sync.WaitGroup
	workers.Go(func() { d.serve(listener) })
	workers.Go(d.logNotInstalled)
	ended := make(chan error, 2)
	workers.Go(func() { ended <- d.keepLinks() })
	if d.member != nil {
		workers.Go(func() { ended <- d.keepMembership() })
	}
	select {
	case <-ctx.Done():
	case err = <-ended:
	}
	err = errors.Join(err, d.stop(), listener.Close(), monitor.close())
	workers.Wait()
	d.log.Info("node is down")
	return err
}

// stop closes the node. A member first says goodbye.
func (d *daemon) stop() error {
	if d.member != nil {
		return d.member.Close()
	}
	return d.node.Close()
}

// start opens the configured links, and runs the protocol on them.
func (d *daemon) start(protocol routing.Protocol) (*live.Node, error) {
	cfg := &d.cfg
	if cfg.hasTUN() {
		cfg.Node.OpenHost = cfg.TUN.Open
	}
	cfg.Node.LinkLimit = cfg.linkLimit()
	links, err := d.openLinks()
	if err != nil {
		for _, link := range links {
			err = errors.Join(err, link.Close())
		}
		return nil, err
	}
	if cfg.Team != nil {
		return d.join(links, protocol)
	}
	return live.StartLinks(cfg.Node, links, warnOfUnusedGateway(protocol, cfg.Node))
}
