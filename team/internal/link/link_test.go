package link

import (
	"bytes"
	"net"
	"net/netip"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team/internal/roster"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// running is a link on loopback, and its inbox.
type running struct {
	*Link
	frames chan struct{}
}

func (r *running) Fail(*routing.Frame) {}
func (r *running) Drop(routing.Reason) {}

func (r *running) Receive(...routing.Frame) {
	select {
	case r.frames <- struct{}{}:
	default:
	}
}

func start(t *testing.T, founder *identity.Key, peers ...netip.AddrPort) *running {
	key := identity.New()
	r := &running{frames: make(chan struct{}, 1), Link: must(Open(Config{
		Key: key, Roster: roster.New(founder.Admit(key.Public(), "m"), zap.NewNop()), Listen: netip.MustParseAddrPort("127.0.0.1:0"),
		Peers: peers, OnOpen: func() {}, Logger: zap.NewNop(),
	}))}
	var served sync.WaitGroup
	served.Go(func() { _ = r.Serve(r) })
	t.Cleanup(func() {
		_ = r.Close()
		served.Wait()
	})
	return r
}

// reaches broadcasts a frame, and waits until that has come.
func (r *running) reaches(other *running, within time.Duration) bool {
	_ = r.Send(&routing.Frame{Data: []byte("x")})
	_ = r.Flush()
	select {
	case <-other.frames:
		return true
	case <-time.After(within):
		return false
	}
}

// flood sends so many hellos to a link of the test's own, and answers each cookie. It waits for the cookies, so that it
// loads the link and not the kernel's buffer.
func flood(founder *identity.Key, target netip.AddrPort, hellos int, sent *atomic.Int64) {
	key := identity.New()
	team := newStation(&Config{Key: key, Roster: roster.New(founder.Admit(key.Public(), "m"), zap.NewNop())}, nil).team
	first, buf := bytes.Repeat([]byte{9}, firstLen), make([]byte, datagramLimit)
	const perPort = 20
	for range hellos / perPort {
		conn := must(net.DialUDP("udp4", nil, net.UDPAddrFromAddrPort(target)))
		_ = conn.SetDeadline(time.Now().Add(time.Second))
		for range perPort {
			_, _ = conn.Write(team.handshake(kindHello, random(), first))
		}
		for cookies := 0; cookies < perPort; {
			n, err := conn.Read(buf)
			if err != nil {
				break
			}
			if d, _ := team.read(buf[:n]); d.kind == kindCookie {
				_, _ = conn.Write(team.handshake(kindHello, d.index, first, d.body))
				cookies++
				sent.Add(1)
			}
		}
		_ = conn.Close()
	}
}

func heapInUse() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestMembersKeepTalkingThroughAFloodOfHandshakes(t *testing.T) {
	hellos := 30_000
	if testing.Short() {
		hellos = 1000
	}
	founder := identity.New()
	base := start(t, founder)
	ann := start(t, founder, base.Addr())
	for tries := 0; !ann.reaches(base, 100*time.Millisecond); tries++ {
		if tries == 300 {
			t.Fatal("there is no link")
		}
	}
	before := heapInUse()
	var sent atomic.Int64
	over := make(chan struct{})
	go func() {
		defer close(over)
		flood(founder, base.Addr(), hellos, &sent)
	}()
	trips := 0
	for isOver := false; !isOver; trips++ {
		if !ann.reaches(base, 30*time.Second) || !base.reaches(ann, 30*time.Second) {
			t.Error("a frame is lost")
		}
		select {
		case <-over:
			isOver = true
		case <-time.After(time.Millisecond):
		}
	}
	// The reader's buffers take up to 2 MiB of this.
	grown := heapInUse() - before
	t.Logf("%d round trips during %d handshakes, which left %d KiB", trips, sent.Load(), grown>>10)
	if grown > 5<<20 || trips < 2 || sent.Load() < int64(hellos/2) {
		t.Error("that is too much memory, or too little of a test")
	}
}
