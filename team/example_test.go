package team_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/team"
)

// Ann and Bob know only the base's address, and meet through it.
func Example() {
	founder, key := identity.New(), identity.New() // each a *identity.Key
	baseKey, annKey := identity.New(), identity.New()
	base := must(team.Join(team.Config{Key: baseKey, Pass: founder.Admit(baseKey.Public(), "base"), Listen: loopback}))
	defer base.Close() //nolint:errcheck // an example
	ann := must(team.Join(team.Config{Key: annKey, Pass: founder.Admit(annKey.Public(), "ann"), Listen: loopback, Peers: []netip.AddrPort{base.LocalAddr()}}))
	defer ann.Close() //nolint:errcheck // an example

	bob, err := team.Join(team.Config{
		Key:    key,
		Pass:   founder.Admit(key.Public(), "bob"),
		Listen: netip.MustParseAddrPort("127.0.0.1:0"),
		Peers:  []netip.AddrPort{base.LocalAddr()}, // base is another *team.Member
	})
	if err != nil {
		panic(err)
	}
	defer bob.Close() //nolint:errcheck // an example

	listener, err := bob.Listen(80)
	if err != nil {
		panic(err)
	}
	hello := func(w http.ResponseWriter, request *http.Request) {
		name, ok := bob.WhoIs(request.RemoteAddr)
		_, _ = fmt.Fprintln(w, "hello,", name, ok)
	}
	go func() { _ = http.Serve(listener, http.HandlerFunc(hello)) }()

	client := &http.Client{Transport: &http.Transport{DialContext: ann.DialContext}}
	response, err := client.Get("http://bob/")
	if err != nil {
		panic(err)
	}
	fmt.Print(string(must(io.ReadAll(response.Body))))

	err = base.Revoke(founder.Revoke(annKey.Public()))
	fmt.Println(err)
	// Output:
	// hello, ann true
	// <nil>
}

// Ann writes to a group, and to Bob alone. Her message to him would wait if he were away.
func ExampleMember_JoinGroup() {
	founder, annKey, bobKey := identity.New(), identity.New(), identity.New()
	ann := must(team.Join(team.Config{Key: annKey, Pass: founder.Admit(annKey.Public(), "ann"), Listen: loopback}))
	defer ann.Close() //nolint:errcheck // an example
	bob := must(team.Join(team.Config{Key: bobKey, Pass: founder.Admit(bobKey.Public(), "bob"), Listen: loopback, Peers: []netip.AddrPort{ann.LocalAddr()}}))
	defer bob.Close() //nolint:errcheck // an example
	inbox, bobsGroup := must(bob.ListenPacket(7)), must(bob.JoinGroup("medics"))
	ctx := context.Background()

	for peer := range ann.Watch(ctx) {
		fmt.Println(peer.Name, "is in reach:", peer.InReach)
		break
	}

	group, err := ann.JoinGroup("medics")
	if err != nil {
		panic(err)
	}
	_, _ = group.WriteTo([]byte("who is near the bridge?"), nil)

	outbox, err := ann.ListenWaiting(7)
	if err != nil {
		panic(err)
	}
	to, err := ann.Resolve(ctx, "bob:7")
	if err != nil {
		panic(err)
	}
	id, err := outbox.Carry([]byte("meet at noon"), to)
	receipt := <-outbox.Receipts() // its ID is id
	fmt.Println(receipt.ID == id, err)

	buf := make([]byte, 1200)
	for _, conn := range []net.PacketConn{bobsGroup, inbox} {
		n, from, _ := conn.ReadFrom(buf)
		name, _ := bob.WhoIs(from.String())
		fmt.Printf("%s: %s\n", name, buf[:n])
	}
	// Output:
	// bob is in reach: true
	// true <nil>
	// ann: who is near the bridge?
	// ann: meet at noon
}
