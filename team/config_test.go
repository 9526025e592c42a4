package team_test

import (
	"testing"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/team"
)

func TestRevocationsInTheConfigHoldFromTheStart(t *testing.T) {
	c := onLoopback(t)
	base, eve := c.device("base"), c.device("eve")
	base.cfg.Revocations = []identity.Revocation{c.founder.Revoke(eve.key())}
	eve.connect(base.connect())
	base.awaitLog("refused", "is revoked")
	if base.logs.FilterMessage("a link is open").Len() > 0 {
		t.Error("Eve has had a link")
	}

	base.cfg.Revocations = []identity.Revocation{identity.New().Revoke(eve.key())}
	_, err := team.Join(base.cfg)
	expectError(t, err, "Revocations has one that cannot be used")
}
