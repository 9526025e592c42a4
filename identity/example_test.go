package identity_test

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/hopkit/hopkit/identity"
)

func Example() {
	founder, key := identity.New(), identity.New()
	pass := founder.Admit(key.Public(), "Bob")
	fmt.Println(pass.Name(), pass.Check(founder.Public(), time.Time{}))
	fmt.Println(pass.Check(identity.New().Public(), time.Time{}))
	fmt.Println(founder.Admit(key.Public(), "Bob's phone").Err())
	// Output:
	// bob <nil>
	// identity: the pass is of another team
	// identity: the name "Bob's phone" must have 1 to 63 ASCII letters, digits and hyphens, with no hyphen first or last
}

// A device makes its key once, and keeps it. Only the public key goes to the founder.
func ExampleSave() {
	dir, err := os.MkdirTemp("", "identity")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir) //nolint:errcheck // an example
	path := filepath.Join(dir, "key")

	err = identity.Save(path, identity.New())
	fmt.Println(err)

	var key identity.Key
	err = identity.Load(path, &key)
	fmt.Println(err, identity.Subnet().Contains(key.Public().Addr()))
	// Output:
	// <nil>
	// <nil> true
}
