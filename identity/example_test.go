package identity_test

import (
	"fmt"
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
