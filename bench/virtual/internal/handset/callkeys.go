package handset

import (
	"fmt"
	"strings"
	"time"

	"mcxbench/mcx/media"
	"mcxbench/mcx/mikey"
)

func (b *switchboard) protectsPrivateCalls() bool {
	return b.kit.MediaProtection && b.allows("allow-private-call-media-protection")
}

// protectsFloor reports whether the call's floor control goes under the CSK (TS 33.180 9.4.6).
func (k *call) protectsFloor() bool {
	if b := k.board; !k.kind.isGroup() {
		return b.kit.MediaProtection && b.allows("allow-private-call-floor-control-protection")
	}
	return k.board.group(k.group()).ProtectFloorControl
}

// forSpeech returns a GMK or a PCK as the handset derives its SRTP key from it.
func (b *switchboard) forSpeech(key mikey.Key) mikey.Key {
	if b.quirks.has(wrongMediaKey) {
		key.RAND = make([]byte, len(key.RAND)) // The MKI stays right, but the SRTP key is another.
	}
	return key
}

// useGroupKey puts speech under the GMK, if the group document says to (TS 33.180 7.5).
func (k *call) useGroupKey() error {
	b := k.board
	if !b.group(k.group()).ProtectMedia {
		return nil
	}
	gmk, err := b.keyring().gmk(k.group())
	if err != nil {
		return err
	}
	k.speechKey, err = media.NewGroupRTP(b.forSpeech(gmk), media.GroupOptions{Talker: b.currentUser().id})
	return err
}

// makePCK puts speech under a new key, which it seals to the other user (TS 24.379 11.1.1.2.1.1, step 9).
func (k *call) makePCK(peer string) (err error) {
	b := k.board
	identity := b.keyring().identity
	if identity == nil {
		return errNoKeys
	}
	if b.quirks.has(pckForWrongUser) {
		peer = strings.Replace(peer, ":", ":other-", 1)
	}
	pck := mikey.NewKey(mikey.PCK)
	if k.sealedPCK, err = identity.Seal(pck, peer, time.Now(), mikey.Options{}); err != nil {
		return err
	}
	k.keyless = false
	k.speechKey, err = media.NewPrivateRTP(b.forSpeech(pck), true)
	return err
}

// openPCK puts speech under the key that the other user sent, who is not known
// if peer is empty. The error is a *rejection (TS 24.379 11.1.1.2.1.2, step 4).
func (k *call) openPCK(message []byte, peer string) error {
	var received mikey.Received
	err := errNoKeys
	if identity := k.board.keyring().identity; identity != nil {
		received, err = identity.Open(message, peer)
	}
	if kind := received.Key.ID.Kind(); err == nil && kind != mikey.PCK {
		err = fmt.Errorf("got a %s, want a %s", kind, mikey.PCK)
	}
	if err == nil {
		k.speechKey, err = media.NewPrivateRTP(k.board.forSpeech(received.Key), false)
	}
	if err != nil {
		return &rejection{488, "136 authentication of the MIKEY-SAKKE I_MESSAGE failed", err}
	}
	k.keyless = false
	return nil
}
