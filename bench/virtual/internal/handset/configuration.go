package handset

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
)

// configuration is the documents that the client holds. It is replaced piece by piece, and no piece is changed in place.
type configuration struct {
	initial document.InitialConfig
	profile *document.UserProfile
	service *document.ServiceConfig
	groups  []document.Group
}

func (c *client) configured() configuration {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.configuration
}

func (c *client) configure(change func(*configuration)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	change(&c.configuration)
}

// loadInitialConfig follows TS 24.484 4.2.1.
func (c *client) loadInitialConfig(ctx context.Context) (err error) {
	data := c.kit.InitialConfig
	if c.quirks.has(fetchInitialConfig) {
		if data, err = c.fetch(ctx, webRequest{method: http.MethodGet, url: c.kit.InitialConfigURL, direct: true}); err != nil {
			return err
		}
	}
	initial, err := document.ParseInitialConfig(data)
	c.configure(func(now *configuration) { now.initial = initial })
	return err
}

// subscribeToConfiguration follows TS 24.484 6.3.13.2.2.
func (c *client) subscribeToConfiguration(ctx context.Context) error {
	id, initial := c.currentUser().id, c.configured().initial
	paths := []document.Selector{document.UEConfigPath(id), document.UserProfilePath(id, initial.ProfileIndex)}
	if !c.quirks.has(skipServiceConfig) {
		paths = append(paths, document.ServiceConfigPath())
	}
	if c.quirks.has(subscribeToOtherProfile) {
		paths = append(paths, document.UserProfilePath(strings.Replace(id, ":", ":other-", 1), initial.ProfileIndex))
	}
	return c.subscribeToDocuments(ctx, c.kit.CMS, initial.CMSRoot, paths)
}

// subscribeToDocuments subscribes at a subscription proxy, and fetches each document that is new or has changed (RFC 5875).
func (c *client) subscribeToDocuments(ctx context.Context, proxy, root string, paths []document.Selector) error {
	var list body.ResourceLists
	for _, path := range paths {
		list.URIs = append(list.URIs, path.String())
	}
	parts := []body.Part{body.Info{AccessToken: new(c.currentUser().accessToken)}.Part(), list.Part()}
	if p := c.protection(); (p.Encrypt || p.Sign) && !c.quirks.has(subscribeWithoutCSK) {
		parts = append(parts, c.cskParts()...)
	}
	s, etags := c.newSubscription(proxy, "xcap-diff", body.TypeXCAPDiff, parts...), map[string]string{}
	s.take = notifying(body.TypeXCAPDiff, body.ParseXCAPDiff, func(diff body.XCAPDiff) (func(context.Context) error, error) {
		// Keys are there by the time of the 200, since a call may follow it at once.
		var errs []error
		for _, e := range diff.Elements {
			if c.quirks.has(refuseRegroupedKey) && e.Content.Exists() {
				if keys, _ := document.ReadGroupKeys(e.Content); len(keys.Regrouped) > 0 {
					return nil, &rejection{status: 488, cause: errors.New("it has the key of another group")}
				}
			}
			errs = append(errs, c.takeKeyElement(e))
		}
		return func(ctx context.Context) error {
			for _, d := range diff.Documents {
				if d.NewETag == "" || d.NewETag == etags[d.Sel] || etags[d.Sel] != "" && c.quirks.has(ignoreDocumentChange) {
					continue
				}
				if err := c.fetchDocument(ctx, root, d.Sel); err != nil {
					errs = append(errs, fmt.Errorf("%s: %w", d.Sel, err))
					continue
				}
				etags[d.Sel] = d.NewETag
			}
			return errors.Join(errs...)
		}, nil
	})
	return c.subscribe(ctx, s)
}

func (c *client) fetchDocument(ctx context.Context, root, path string) error {
	selector, err := document.ParseSelector(path)
	if err != nil {
		return err
	}
	if selector.Kind == document.KindGroup && c.quirks.has(skipGroupDocument) ||
		selector.Kind == document.KindServiceConfig && c.quirks.has(skipServiceConfig) {
		return nil
	}
	r := webRequest{method: http.MethodGet, url: joinURL(root, path), token: c.currentUser().accessToken}
	if profile := c.configured().profile; selector.Kind == document.KindGroup && profile != nil && c.quirks.has(otherGroupsPastProxy) {
		r.direct = !slices.Contains(profile.ImplicitAffiliations, selector.Group)
	}
	data, err := c.fetch(ctx, r)
	if err != nil {
		return err
	}
	switch selector.Kind {
	case document.KindUEConfig: // Its limits on calls are above the handset's one.
		_, err = document.ParseUEConfig(data)
		return err
	case document.KindUserProfile:
		return c.takeProfile(data)
	case document.KindServiceConfig:
		return c.takeServiceConfig(data)
	case document.KindGroup:
		return c.takeGroup(data)
	}
	return errors.New("the client did not subscribe to such a document")
}

func (c *client) takeServiceConfig(data []byte) error {
	service, err := document.ParseServiceConfig(data)
	if err == nil {
		c.configure(func(now *configuration) { now.service = &service })
	}
	return err
}

func (c *client) takeProfile(data []byte) error {
	profile, err := document.ParseUserProfile(data)
	if err != nil {
		return err
	}
	if c.configured().profile == nil {
		// The server affiliated the user to these at service authorisation.
		c.statuses.put(func() { c.groups.uris = profile.ImplicitAffiliations })
	}
	c.configure(func(now *configuration) { now.profile = &profile })
	c.setRules(profile)
	return nil
}
