package cli

import (
	"context"
	"fmt"
	"io"
	"net/netip"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/hopkit/hopkit/team"
)

// runningMember is "hopkit node --team".
type runningMember struct {
	log  transcript
	wait func() error
	stop func() error
}

// runMember runs one from a folder, with the socket DIR.s, until it fails, is stopped or the test ends.
func runMember(t *testing.T, dir, format string, args ...any) *runningMember {
	m := new(runningMember)
	cmd := nodeCommand(newCatalog(nil))
	cmd.SetArgs(strings.Fields(fmt.Sprintf("--team %s --socket %[1]s.s --log-level debug ", dir) + fmt.Sprintf(format, args...)))
	cmd.SetOut(io.Discard)
	cmd.SetErr(&m.log)
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	ended := make(chan error, 1)
	go func() { ended <- cmd.ExecuteContext(ctx) }()
	m.wait = sync.OnceValue(func() error { return <-ended })
	m.stop = func() error {
		cancel()
		return m.wait()
	}
	t.Cleanup(func() { _ = m.stop() })
	m.log.await(t, "node is up")
	return m
}

func TestARevocationReachesRunningNodesAndOutlastsThem(t *testing.T) {
	withTeam(t, "base", "ann", "bob")
	const leaf = "--listen 127.0.0.1:0 --peer %v"
	at := freeEndpoints(t, 1)[0]
	base := runMember(t, "base", "--listen %v --pcap base.pcap --metrics 127.0.0.1:0", at)
	ann := runMember(t, "ann", leaf, at)
	bob := runMember(t, "bob", leaf, at)
	bobsAddr := listed(t, "hq")[2].Addr.String()
	awaitOutput(t, "status --socket ann.s", ", as ann", "base, in reach", "bob, in reach, at "+bobsAddr, "neighbour  base", "bob via base")
	awaitOutput(t, "status --socket ann.s --json", `"team":{"name":"ann"`, `{"name":"bob","address":"`+bobsAddr)
	awaitOutput(t, "team list ann --hosts", bobsAddr)
	wantCommand(t, "peer add 127.0.0.1:9 --socket ann.s", 1, "cannot change")
	wantCommand(t, "node --team ann --listen 127.0.0.1:0 --socket again.s", 1, "another running member")

	succeed(t, "team revoke hq bob --to ann")
	if err := bob.wait(); err == nil || !strings.Contains(err.Error(), "is revoked") {
		t.Errorf("Bob's node ends with %v", err)
	}
	base.log.await(t, "a member is revoked")
	noError(t, ann.stop())
	awaitOutput(t, "status --socket base.s", "ann, away")
	noError(t, base.stop())

	wantStates(t, "base", "ann admitted", "base admitted", " revoked")
	wantCommand(t, "node --team bob --listen 127.0.0.1:0 --socket bob.s", 1, "is revoked")
	files := tree(t)
	if len(files["base.pcap"]) < 1000 {
		t.Errorf("the capture has %d bytes", len(files["base.pcap"]))
	}
	for dir, m := range map[string]*runningMember{"base": base, "ann": ann, "bob": bob} {
		if strings.Contains(m.log.String()+files["base.pcap"], files[dir+"/device.key"][13:30]) {
			t.Errorf("the secret of %s is out", dir)
		}
	}
}

func TestAFoundersOwnNodeTakesRevocationsAndReportsABadOne(t *testing.T) {
	withTeam(t, "ann", "bob")
	succeed(t, "team admit hq base --to hq")
	wantCommand(t, "team revoke hq ann", 0, "Its node passes it on")
	base := runMember(t, "hq", "--listen 127.0.0.1:0 --protocol aodv+courier --set courier.life=2h --store carried")
	succeed(t, "team revoke hq bob")
	noError(t, os.WriteFile("hq/bad.revocation", []byte("hopkit-revocation-1:AAAA"), 0o600))
	base.log.await(t, "bad.revocation: identity: the revocation is damaged")
	wantCommand(t, "status --socket hq.s", 0, "aodv+courier", "as base")
	noError(t, base.stop())
	if roster := tree(t)["hq/roster"]; strings.Count(roster, "hopkit-revocation-") != 2 {
		t.Errorf("the member knows:\n%s", roster)
	}
	wantCommand(t, "node --team hq --listen 127.0.0.1:0 --socket s", 1, "bad.revocation")
}

func TestProgramsInGoMeetThroughANodeOfTheCommand(t *testing.T) {
	withTeam(t, "base", "ann", "bob")
	at := freeEndpoints(t, 1)
	runMember(t, "base", "--listen %v", at[0])
	join := func(name string) *team.Member {
		cfg, err := team.Load(name)
		noError(t, err)
		cfg.Listen = netip.MustParseAddrPort("127.0.0.1:0")
		cfg.Peers = at
		member, err := team.Join(cfg)
		noError(t, err)
		t.Cleanup(func() { noError(t, member.Close()) })
		return member
	}
	ann, bob := join("ann"), join("bob")
	_, err := bob.Listen(80)
	noError(t, err)
	conn, err := ann.DialContext(t.Context(), "tcp", "bob:80")
	noError(t, err)
	noError(t, conn.Close())
}
