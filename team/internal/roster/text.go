package roster

import (
	"bytes"
	"encoding"
	"fmt"
	"slices"

	"github.com/hopkit/hopkit/identity"
)

// Text returns the text forms of all passes and revocations, one to a line.
func (r *Roster) Text() []byte {
	r.mu.Lock()
	all := make([]encoding.TextMarshaler, 0, len(r.members)+len(r.revocations))
	for _, m := range r.members {
		all = append(all, m.pass)
	}
	for _, revocation := range r.revocations {
		all = append(all, revocation)
	}
	r.mu.Unlock()

	lines := make([][]byte, len(all))
	for i, value := range all {
		text, _ := value.MarshalText() // it has been checked
		lines[i] = append(text, '\n')
	}
	slices.SortFunc(lines, bytes.Compare)
	return bytes.Join(lines, nil)
}

// Read adds what [Roster.Text] wrote. A line that it cannot use is an error, since that may have been a revocation.
func (r *Roster) Read(text []byte) error {
	number := 0
	for line := range bytes.Lines(bytes.TrimPrefix(text, []byte("\ufeff"))) {
		number++
		if err := r.readLine(bytes.TrimSpace(line)); err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	return nil
}

func (r *Roster) readLine(line []byte) error {
	if len(line) == 0 {
		return nil
	}
	if bytes.HasPrefix(line, []byte("hopkit-revocation-")) {
		var revocation identity.Revocation
		if err := revocation.UnmarshalText(line); err != nil {
			return err
		}
		return r.Revoke(revocation)
	}
	var pass identity.Pass
	if err := pass.UnmarshalText(line); err != nil {
		return err
	}
	return r.Add(pass)
}
