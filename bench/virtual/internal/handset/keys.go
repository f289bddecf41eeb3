package handset

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"mcxbench/mcx/body"
	"mcxbench/mcx/kms"
	"mcxbench/mcx/mikey"
	"mcxbench/mcx/sipmsg"
)

var errNoKeys = errors.New("the KMS has given no keys")

// keyring is the user's keys. Its zero value has none.
type keyring struct {
	identity  *mikey.Identity
	csk       *mikey.Key
	sealedCSK []byte         // the I_MESSAGE that carries it to the server
	gmks      []groupKey     // oldest first
	regroups  []body.Regroup // each uses the keys of its preconfigured group
	xmlCSK    *mikey.Key     // set only where a fault gives XML a CSK of its own
}

type groupKey struct {
	group  string
	source string // the group whose key document had it
	key    mikey.Key
}

func (c *client) keyring() keyring {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.keys
}

// gmk returns a group's newest master key.
func (k keyring) gmk(group string) (mikey.Key, error) {
	for _, g := range slices.Backward(k.gmks) {
		if sipmsg.SameURI(g.group, k.lender(group)) {
			return g.key, nil
		}
	}
	return mikey.Key{}, fmt.Errorf("no GMK has come for %s", group)
}

// fetchKeys gets the user's keys from the KMS (TS 33.180 5.3.3), and with them makes the CSK (9.2.1).
func (c *client) fetchKeys(ctx context.Context) error {
	initialised, err := c.askKMS(ctx, kms.InitPath)
	if err != nil {
		return err
	}
	if initialised.Certificate == nil {
		return errors.New("the answer to init has no certificate")
	}
	id := c.currentUser().id
	selection := kms.Selection{User: id}
	if c.quirks.has(kmsForOtherUser) {
		selection.User = strings.Replace(id, ":", ":other-", 1)
	}
	provided, err := c.askKMS(ctx, selection.Path())
	if err != nil {
		return err
	}
	identity, err := initialised.Certificate.Identity(provided.KeySets...)
	if err != nil {
		return err
	}
	if !sipmsg.SameURI(identity.URI, id) {
		return fmt.Errorf("got the keys of %q, want those of %s", identity.URI, id)
	}
	csk := mikey.NewKey(mikey.CSK)
	sealed, err := identity.Seal(csk, c.kit.PSI, time.Now(), mikey.Options{})
	if err != nil {
		return err
	}
	if c.quirks.has(alteredIMessage) {
		sealed[len(sealed)/2] ^= 1
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.keys = keyring{identity: &identity, csk: &csk, sealedCSK: sealed}
	return nil
}

func (c *client) askKMS(ctx context.Context, path string) (kms.Response, error) {
	u := c.currentUser()
	protection := c.kit.KMSProtection(u.id)
	r := webRequest{method: http.MethodPost, url: joinURL(c.configured().initial.KMS, path), contentType: kms.ContentType, token: u.accessToken}
	if c.quirks.has(kmsWithoutToken) {
		r.token = ""
	}
	var err error
	if r.body, err = (kms.Request{UserURI: u.id, KMSURI: c.kit.KMS, Time: time.Now(), URL: r.url}).Marshal(protection); err != nil {
		return kms.Response{}, err
	}
	data, err := c.fetch(ctx, r)
	if err != nil {
		return kms.Response{}, err
	}
	res, err := kms.ParseResponse(data, protection)
	switch {
	case err != nil:
		return res, err
	case res.Error != nil:
		return res, res.Error
	case !res.Signed && !protection.Options.Unsigned:
		return res, errors.New("the KMS's response is not signed")
	}
	return res, nil
}

// cskParts returns the body that carries the CSK, if there is one.
func (c *client) cskParts() []body.Part {
	sealed := c.keyring().sealedCSK
	if sealed == nil {
		return nil
	}
	return []body.Part{{Type: body.TypeMIKEY, Data: base64.StdEncoding.AppendEncode(nil, sealed)}}
}

// openKey takes a key out of an I_MESSAGE from any user of our KMS.
func (c *client) openKey(message []byte, kind mikey.Kind) (mikey.Key, error) {
	identity := c.keyring().identity
	if identity == nil {
		return mikey.Key{}, errNoKeys
	}
	received, err := identity.Open(message, "")
	if err == nil && received.Key.ID.Kind() != kind {
		err = fmt.Errorf("got a %s, want a %s", received.Key.ID.Kind(), kind)
	}
	return received.Key, err
}
