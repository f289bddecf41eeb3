package bench

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"

	"mcxbench/bench/internal/version"
	"mcxbench/bench/mmi"
	"mcxbench/bench/record"
)

// describe says what the bench is, for the record.
func (b *Bench) describe() *record.Bench {
	s := *b.Settings
	s.MCX.KeyStore = "" // it may be moved; the digest's key tells one store from another
	d := &record.Bench{Name: s.Bench.Name, Simulated: s.Bench.Simulated, Version: version.String()}
	whole, err1 := s.Marshal()
	public, err2 := s.WithoutSecrets().Marshal()
	if d.Settings = string(public); err1 != nil || err2 != nil {
		d.Settings = fmt.Sprint("# cannot be shown: ", errors.Join(err1, err2))
	}
	key := b.Keys.InK().Key
	digest := hmac.New(sha256.New, key[:]) // keyed, so that a password cannot be guessed from it
	digest.Write(append([]byte("settings\x00"), whole...))
	d.Digest = fmt.Sprintf("%x", digest.Sum(nil)[:12])
	return d
}

// sameHandset fails unless the handset still gives the identity, with its firmware, that it gave before, if it gave one.
func (b *Bench) sameHandset(ctx context.Context, before string) error {
	if before == "" {
		return nil
	}
	ue, err := mmi.Open(ctx, b.Settings.UE, b.Env, nil)
	if err != nil {
		return err
	}
	now, err := ue.Identity(ctx)
	if err = errors.Join(err, ue.Close()); err == nil && now != before {
		return fmt.Errorf("%w: the handset was %q, and is now %q", ErrChanged, before, now)
	}
	return err
}
