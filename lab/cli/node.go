package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"os/signal"
	"reflect"
	"slices"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/hopkit/hopkit/adapters/udp"
	"github.com/hopkit/hopkit/lab/internal/daemon"
	"github.com/hopkit/hopkit/routing"
)

const (
	maxKeyFile = 4096 // bytes
	// repeatLimit is how often a second the log takes one message, so that a flood of packets cannot fill the disk.
	repeatLimit = 10
)

// nodeOptions are the flags of the command "node". Most go straight into the daemon's configuration.
type nodeOptions struct {
	daemon.Config
	settings []string
	listen   endpoint
	peers    []endpoint
	metrics  endpoint
	keyFile  string
	trust    trust
	store    storeFile
	team     teamOptions
	level    zapcore.Level
}

func nodeCommand(known catalog) *cobra.Command {
	var o nodeOptions
	cmd := &cobra.Command{
		Use: "node", Short: "Run a protocol on real interfaces, on an overlay of UDP sockets, or on both", Args: cobra.NoArgs,
		Example: "  hopkit node --protocol olsr --address 10.77.0.2/24 --interface wlan0\n" +
			"  hopkit node --protocol aodv --address 10.77.0.2/24 --listen 127.0.0.1:7002 --peer 127.0.0.1:7001\n" +
			"  hopkit node --protocol babel --address 10.77.0.2/24 --interface wlan0 --interface eth1 --listen :7000\n" +
			"  hopkit node --team ann --peer base.example.org:7000 --tun team0",
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&o.ProtocolName, "protocol", known.protocols[0].name, "the protocol's `NAME`, or A+B for a hybrid in which B routes what A cannot: see the command \"protocols\"")
	f.StringArrayVar(&o.settings, "set", nil, "set a parameter, as `KEY=VALUE`, or as A.KEY=VALUE for one layer: see the command \"protocols NAME\"")
	f.Var(prefixFlag.each(o.addAddress), "address", "this node's address, within the prefix of all nodes: 10.77.0.2/24 (with babel, one of each IP version)")
	f.BoolVar(&o.Node.ColdStart, "cold-start", false, "the whole network is starting, so skip the wait that AODV keeps after a reboot")
	f.Func("interface", "run on the Ethernet or Wi-Fi interface of this `NAME` (Linux, as root; repeatable)", o.addInterface)
	f.BoolVar(&o.Wait, "wait", false, "run even while every --interface is missing or down, and take each up when it comes")
	f.BoolVar(&o.NoFeedback, "no-feedback", false, "do not ask Wi-Fi cards whether each unicast arrived, for a driver whose reports prove false")
	f.Var(endpointFlag.one(&o.listen), "listen", "run on an overlay, from this local UDP address; :PORT means all of them")
	f.Var(endpointFlag.many(&o.peers), "peer", "a neighbour's --listen address (repeatable); the command \"peer\" adds others later")
	f.Var(groupFlag.one(&o.Overlay.Group), "group", "find neighbours at this link-local multicast address: 224.0.0.177:7000")
	f.StringVar(&o.keyFile, "key-file", "", "authenticate the overlay with the shared secret in `FILE`")
	f.BoolVar(&o.Overlay.Roaming, "roaming", false, "take whoever has the key as a peer, follow it when its address changes, and keep NATs open")
	o.team.addFlags(cmd)
	f.StringVar(&o.TUN.Name, "tun", "", "the TUN device's `NAME`; an overlay has none without it (default hop0, hop1, …)")
	f.IntVar(&o.Node.MTU, "mtu", 0, "the largest packet from applications (default: the link's, less room for the protocol)")
	f.BoolVar(&o.Node.NoRationing, "no-rationing", false, "send all control messages on an interface of under 50 kb/s too, as babeld or olsrd there need")
	f.BoolVar(&o.Node.NoICMP, "no-icmp", false, "send no ICMP errors, which traceroute and path MTU discovery need")
	f.Var(prefixFlag.one(&o.Node.Gateway), "gateway", "be a gateway, to which the uplink routes this prefix")
	f.Var(prefixFlag.many(&o.TUN.Routes), "route", "send this outside prefix into the mesh (repeatable)")
	o.addWaitingFlags(cmd)
	f.Func("trust", "run scripts that are signed for the public key in `FILE` (repeatable)", o.trust.add)
	f.StringVar(&o.Socket, "socket", "", "the `PATH` of the socket for the commands \"status\" and \"peer\" (default: in a private folder)")
	f.Var(metricsFlag.one(&o.metrics), "metrics", "serve Prometheus metrics at this TCP address, such as 127.0.0.1:9100")
	f.StringVar(&o.Capture, "pcap", "", "write the frames that the node transmits and receives to `FILE`, for Wireshark")
	f.TextVar(&o.level, "log-level", zapcore.InfoLevel, "the least `LEVEL` that is logged: debug, info, warn or error")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error { return o.check(cmd.Flags().Changed) }
	cmd.RunE = action(func(cmd *cobra.Command, _ []string) error { return o.run(cmd, known) })
	return cmd
}

func (o *nodeOptions) check(given func(flag string) bool) error {
	checkKind := o.checkPlain
	if given("team") {
		checkKind = o.team.check
	}
	return cmp.Or(checkKind(given), o.checkCommon(given), o.checkWaiting(given))
}

// checkPlain is for a node that is of no team.
func (o *nodeOptions) checkPlain(given func(flag string) bool) error {
	switch {
	case given("discover"):
		return errors.New("--discover finds the members of a team, and needs --team: other overlays take --group")
	case !given("address"):
		return errors.New("a node needs --address, such as 10.77.0.2/24")
	case !given("interface") && !given("listen"):
		return errors.New("a node needs --interface, --listen or both")
	case !given("listen") && (given("peer") || given("group") || given("key-file")):
		return errors.New("--peer, --group and --key-file are for an overlay, and need --listen")
	case given("peer") && given("group"):
		return errors.New("an overlay takes either --peer or --group, and not both")
	case !given("interface") && o.TUN.Name == "" && (given("gateway") || given("route")):
		return errors.New("on an overlay, --gateway and --route need --tun")
	case o.Overlay.Roaming && !given("key-file"):
		return errors.New("--roaming needs --key-file, or else anyone could join")
	case o.Overlay.Roaming && given("group"):
		return errors.New("an overlay takes either --roaming or --group, and not both")
	case given("key-file") && o.keyFile == "":
		return errors.New("--key-file is empty: leave it out to run without authentication")
	}
	return nil
}

func (o *nodeOptions) checkCommon(given func(flag string) bool) error {
	switch {
	case !given("interface") && given("wait"):
		return errors.New("--wait is for interfaces, and needs --interface")
	case !given("interface") && given("no-feedback"):
		return errors.New("--no-feedback is for a Wi-Fi card, and needs --interface")
	case given("pcap") && o.Capture == "":
		return errors.New("--pcap is empty: leave it out to capture nothing")
	}
	return nil
}

// endSignals leaves a hangup alone under nohup.
func endSignals() []os.Signal {
	if signal.Ignored(syscall.SIGHUP) {
		return []os.Signal{os.Interrupt, syscall.SIGTERM}
	}
	return []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP}
}

func newLogger(w io.Writer, level zapcore.Level) *zap.Logger {
	encoder := zapcore.NewConsoleEncoder(zap.NewDevelopmentEncoderConfig())
	core := zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(w)), level)
	return zap.New(zapcore.NewSamplerWithOptions(core, time.Second, repeatLimit, 0))
}

// addAddress keeps the last address of each IP version. Of two, the IPv6 one is the main one.
func (o *nodeOptions) addAddress(addr netip.Prefix) {
	main := o.Node.Addr.Addr()
	switch {
	case addr.Addr().Is4() && main.Is6():
		o.Node.IPv4 = addr
	case addr.Addr().Is6() && main.Is4():
		o.Node.IPv4 = o.Node.Addr
		o.Node.Addr = addr
	default:
		o.Node.Addr = addr
	}
}

func (o *nodeOptions) addInterface(name string) error {
	if !slices.Contains(o.Interfaces, name) {
		o.Interfaces = append(o.Interfaces, name)
	}
	return nil
}

func (o *nodeOptions) run(cmd *cobra.Command, known catalog) (err error) {
	nodeZeros.warn(cmd)
	o.Node.Logger = newLogger(cmd.ErrOrStderr(), o.level)
	if err := o.completeTeam(); err != nil {
		return err
	}
	protocol, err := o.buildProtocol(cmd, known)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, o.store.Close()) }()
	if err := o.store.check(o.ProtocolName); err != nil {
		return err
	}
	o.TakesCode = o.trust.taken
	if len(o.trust.keys) > 0 && !o.TakesCode {
		return fmt.Errorf("--trust has no use, since %s runs no scripts: its configuration has no script.Config", o.ProtocolName)
	}
	ctx, stop := signal.NotifyContext(cmd.Context(), endSignals()...)
	defer stop()
	if cmd.Flags().Changed("listen") || len(o.peers) > 0 || o.team.discover {
		if err := o.completeOverlay(ctx); err != nil {
			return err
		}
	}
	if err := o.completeMonitoring(ctx); err != nil {
		return err
	}
	return daemon.Run(ctx, o.Config, protocol)
}

// buildProtocol returns nil for a team's own.
func (o *nodeOptions) buildProtocol(cmd *cobra.Command, known catalog) (routing.Protocol, error) {
	if o.Team != nil && !cmd.Flags().Changed("protocol") {
		o.ProtocolName = teamProtocol
		return nil, nil
	}
	return known.build(o.ProtocolName, o.settings, func(config reflect.Value) { o.trust.configure(config, o.Node.Logger) }, o.store.configure)
}

// completeOverlay looks up the overlay's hosts, and reads its key.
func (o *nodeOptions) completeOverlay(ctx context.Context) error {
	err := resolveEndpoints(ctx, net.DefaultResolver.LookupNetIP, &o.Overlay, o.listen, o.peers)
	if err != nil || o.keyFile == "" {
		return err
	}
	o.Overlay.Key, err = readKey(o.keyFile)
	return err
}

// readKey ignores white space around the secret, which editors add.
func readKey(path string) ([]byte, error) {
	text, err := readAtMost(path, maxKeyFile)
	if err != nil {
		return nil, err
	}
	key := bytes.TrimSpace(text)
	if len(key) < udp.MinKeyLen {
		return nil, fmt.Errorf("%s: a key file must hold from %d to %d bytes", path, udp.MinKeyLen, maxKeyFile)
	}
	return key, nil
}
