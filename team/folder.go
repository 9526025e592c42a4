package team

import (
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/internal/teamdir"
)

// folderPeriod is how soon a member finds a revocation in its folder.
const folderPeriod = 500 * time.Millisecond

// Load returns a Config for the device whose folder the command "hopkit team" has made. It has the key, the newest pass
// for that key, and the folder as [Config.Dir]. The caller adds a way to reach the others, such as Peers or Discover.
func Load(dir string) (Config, error) {
	key, pass, err := teamdir.Dir(dir).Member(time.Now())
	if err != nil {
		return Config{}, fmt.Errorf("team: %w", err)
	}
	return Config{Key: key, Pass: pass, Dir: dir}, nil
}

// readFolder takes the revocations that are in the member's folder, before any link opens. A file that cannot be used
// is an error, since it may have been a revocation.
func (m *Member) readFolder(dir string) error {
	if dir == "" {
		return nil
	}
	m.folder = &teamdir.Watcher{Dir: teamdir.Dir(dir)}
	m.folder.Look(m.roster.Revoke) // a watcher reports a file at its second failure
	return errors.Join(m.folder.Look(m.roster.Revoke)...)
}

// watchFolder takes each revocation that appears in the folder while the member runs.
func (m *Member) watchFolder() {
	ticker := time.NewTicker(folderPeriod)
	defer ticker.Stop()
	for {
		select {
		case <-m.node.Done():
			return
		case <-ticker.C:
		}
		for _, err := range m.folder.Look(m.roster.Revoke) {
			m.log.Error("a file in the team's folder is not used", zap.Error(err))
		}
	}
}
