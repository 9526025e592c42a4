package memnet_test

import (
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/simaccess"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/protocols/dtn"
	"github.com/hopkit/hopkit/routing"
)

// This test is not among dtn's own, because users copy those into their modules, where simaccess is out of reach.
func TestAPacketWaitsUnconfirmedUntilItsPortHasAListener(t *testing.T) {
	const appPort = 4000
	schemes := map[string]func(dtn.Config) routing.Protocol{"courier": dtn.New, "epidemic": dtn.Epidemic, "spray": dtn.Spray, "prophet": dtn.Prophet}
	for name, build := range schemes {
		t.Run(name, func(t *testing.T) {
			net := simtest.New(t, memnet.Config{PoisonBuffers: true}, memnet.Line(2), build(dtn.Config{}))
			listens, receipts := false, 0
			simaccess.Of(net).SetAccepts(func(_ int, port uint16) bool { return listens && port == appPort })
			net.OnReceipt(func(int, routing.Receipt) { receipts++ })
			want := func(wantPackets, wantReceipts int) {
				t.Helper()
				if len(net.Delivered) != wantPackets || receipts != wantReceipts {
					t.Fatalf("%d arrived, with %d receipts; want %d with %d", len(net.Delivered), receipts, wantPackets, wantReceipts)
				}
			}

			header := ip.Header{Src: net.Addr(0), Dst: net.Addr(1), HopLimit: ip.DefaultHopLimit}
			_, _, err := net.CarryPacket(0, header.BuildUDP(nil, appPort, []byte("hello")))
			net.Must(err)
			net.RunFor(time.Minute)
			net.Must(net.Cut(0, 1))
			net.RunFor(time.Minute)
			want(0, 0)

			listens = true
			net.RunFor(2 * time.Second)
			want(1, 0)

			net.Must(net.Heal(0, 1))
			net.RunFor(time.Minute)
			want(1, 1)
		})
	}
}
