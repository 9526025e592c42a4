package live_test

import (
	"bytes"
	"net"
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

// memberHost is an IP stack that can tell its groups. Its fields are read once the bubble is idle.
type memberHost struct {
	send      func(...[]byte)
	tell      func([]netip.Addr)
	delivered []ip.Packet
	closed    chan struct{}
}

func (h *memberHost) open(live.Config) (live.Host, error) {
	h.closed = make(chan struct{})
	return h, nil
}

func (h *memberHost) WatchGroups(tell func([]netip.Addr)) error { h.tell = tell; return nil }
func (h *memberHost) Deliver(p []byte)                          { h.delivered = append(h.delivered, bytes.Clone(p)) }
func (h *memberHost) Flush()                                    {}
func (h *memberHost) Close() error                              { close(h.closed); return nil }

func (h *memberHost) Serve(send func(...[]byte)) error {
	h.send = send
	<-h.closed
	return net.ErrClosed
}

func TestAHostGetsItsGroupsAndKeepsItsHousekeeping(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const igmp = 2
		var host memberHost
		node, link := startWith(t, live.Config{OpenHost: host.open}, withGroups)
		allSystems := netip.MustParseAddr("224.0.0.1")
		host.tell([]netip.Addr{allSystems, chat.Addr(), netip.MustParseAddr("ff05::5")})
		guard := joinGroup(t, node, alarm)
		wantGroups(t, node, chat.Addr(), alarm.Addr())

		query := routing.Frame{From: other, Data: ip.Header{Src: other, Dst: allSystems, HopLimit: 9}.Build(nil, igmp, make([]byte, 8))}
		link.in.Receive(broadcastFor(chat, "chat"), broadcastFor(alarm, "alarm"), query)
		if len(host.delivered) != 1 || host.delivered[0].Dst() != chat.Addr() {
			t.Errorf("the host got %x", host.delivered)
		}

		h := ip.Header{Src: self.Addr(), Dst: alarm.Addr(), HopLimit: 1}
		host.send(h.Build(nil, igmp, make([]byte, 8)), h.BuildUDP(nil, alarm.Port(), []byte("from the host")))
		if len(link.sent) != 1 || ip.Packet(link.sent[0].Data).HopLimit() != ip.DefaultHopLimit {
			t.Errorf("the link got %+v", link.sent)
		}
		wantRead(t, guard, "alarm", "from the host")

		tooMany := []netip.Addr{chat.Addr()}
		for i := range 256 {
			tooMany = append(tooMany, netip.AddrFrom4([4]byte{239, 0, 0, byte(i)}))
		}
		host.tell(tooMany)
		wantGroups(t, node, chat.Addr(), alarm.Addr())
		host.tell(nil)
		wantGroups(t, node, alarm.Addr())
	})
}

func TestAHostsDatagramsWaitOnlyAtTheListedPorts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const tcp = 6
		var host memberHost
		var s shelf
		node, link := startWith(t, live.Config{OpenHost: host.open, WaitingPorts: []uint16{7}}, s.start)
		h := ip.Header{Src: self.Addr(), Dst: other, HopLimit: 64}
		segment := h.Build(nil, tcp, append([]byte{0, 7, 0, 7}, make([]byte, 16)...))
		host.send(h.BuildDatagram(nil, 1, 7, []byte("to")), h.BuildDatagram(nil, 7, 1, []byte("from")), h.BuildUDP(nil, 8, nil), segment)
		host.send(h.BuildUDP(nil, 7, []byte("refused")))
		if drops := node.Status().Drops; !slices.Equal(s.stored, []string{"to", "from"}) || len(link.sent) != 2 || drops["not-stored"] != 1 {
			t.Errorf("the store has %q, the link got %d frames, and the drops are %v", s.stored, len(link.sent), drops)
		}

		_, err := live.Start(live.Config{Addr: self, WaitingPorts: []uint16{7}}, newLink(), protocol(nil))
		wantFailure(t, err, "courier")
	})
}

func TestNoErrorIsSentAboutAGroupsPacketOrATunnel(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := startRelay(t, self)
		inner := r.packet(chat.Addr(), 9, 0)
		tunnel := ip.Header{Src: r.sender, Dst: r.absent, HopLimit: 9}.Build(nil, ip.Encapsulation, inner)
		for _, p := range []ip.Packet{inner, tunnel} {
			if frames := r.answers(p); len(frames) != 0 {
				t.Errorf("the relay has answered %x", p)
			}
		}
	})
}
