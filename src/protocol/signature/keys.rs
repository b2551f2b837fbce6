//! One node's secret key and everybody's public ones.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use ed25519_dalek::{Signer, SigningKey, VerifyingKey};

use crate::node::{Cluster, NodeId};

/// R and s, apart because serde stops at arrays of 32.
pub(super) type Signature = ([u8; 32], [u8; 32]);

/// What one node needs to sign and verify: its secret key and every node's public key.
/// Clones share them.
///
/// ```
/// use univalent::node::NodeId;
/// use univalent::protocol::signature::Keys;
///
/// let secrets = [[1; 32], [2; 32]]; // Draw real ones from the operating system.
/// let public = secrets.each_ref().map(Keys::public_key);
/// let keys = Keys::new(NodeId::new(1), &secrets[1], &public)?.for_instance(42);
/// # Ok::<(), univalent::protocol::signature::KeyError>(())
/// ```
#[derive(Clone)]
pub struct Keys {
    owner: NodeId,
    instance: u64,
    secret: Arc<SigningKey>,
    public: Arc<[VerifyingKey]>,
}

impl Keys {
    /// The keys of node `owner`, given its Ed25519 secret and the public keys by node.
    ///
    /// # Errors
    ///
    /// If a public key is invalid or weak, or `owner`'s does not belong to `secret`.
    pub fn new(owner: NodeId, secret: &[u8; 32], public: &[[u8; 32]]) -> Result<Self, KeyError> {
        let parse = |(node, bytes)| {
            let key = VerifyingKey::from_bytes(bytes).ok().filter(|key| !key.is_weak());
            key.ok_or_else(|| KeyError(format!("node {node}'s public key is invalid or weak")))
        };
        let public: Arc<[_]> = public.iter().enumerate().map(parse).collect::<Result<_, _>>()?;
        let secret = Arc::new(SigningKey::from_bytes(secret));
        if public.get(owner.index()) != Some(&secret.verifying_key()) {
            return Err(KeyError(format!("node {owner} has no public key that fits the secret")));
        }
        Ok(Self { owner, instance: 0, secret, public })
    }

    /// The public key that belongs to `secret`.
    #[must_use]
    pub fn public_key(secret: &[u8; 32]) -> [u8; 32] {
        SigningKey::from_bytes(secret).verifying_key().to_bytes()
    }

    /// Keys for `n` nodes, for tests and demos only: whoever knows `seed` knows every secret.
    ///
    /// # Panics
    ///
    /// If `n` exceeds [`Cluster::MAX_NODES`].
    #[must_use]
    pub fn deal(n: usize, seed: u64) -> Vec<Self> {
        assert!(n <= Cluster::MAX_NODES, "a cluster has at most {} nodes", Cluster::MAX_NODES);
        let secret = |node: usize| {
            let mut bytes = [0; 32];
            bytes[..8].copy_from_slice(&seed.to_le_bytes());
            bytes[8..16].copy_from_slice(&(node as u64).to_le_bytes());
            Arc::new(SigningKey::from_bytes(&bytes))
        };
        let secrets: Vec<_> = (0..n).map(secret).collect();
        let public: Arc<[_]> = secrets.iter().map(|secret| secret.verifying_key()).collect();
        let keys = |(node, secret)| Self {
            owner: NodeId::at(node),
            instance: 0,
            secret,
            public: Arc::clone(&public),
        };
        secrets.into_iter().enumerate().map(keys).collect()
    }

    /// The same keys for another run, in which no other instance's signatures are valid. Give each
    /// run with the same keys a number of its own. The first is 0.
    #[must_use]
    pub fn for_instance(&self, instance: u64) -> Self {
        Self { instance, ..self.clone() }
    }

    pub(crate) const fn owner(&self) -> NodeId {
        self.owner
    }

    pub(crate) fn n(&self) -> usize {
        self.public.len()
    }

    pub(super) const fn instance(&self) -> u64 {
        self.instance
    }

    pub(super) fn sign(&self, statement: &[u8]) -> Signature {
        let signature = self.secret.sign(statement);
        (*signature.r_bytes(), *signature.s_bytes())
    }

    pub(super) fn verify(&self, signer: NodeId, statement: &[u8], &(r, s): &Signature) -> bool {
        let signature = ed25519_dalek::Signature::from_components(r, s);
        let key = self.public.get(signer.index());
        key.is_some_and(|key| key.verify_strict(statement, &signature).is_ok())
    }

    /// The secret follows from these.
    fn identity(&self) -> (NodeId, u64, &[VerifyingKey]) {
        (self.owner, self.instance, &self.public)
    }
}

impl PartialEq for Keys {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Keys {}

impl Hash for Keys {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

/// Leaves out the secret.
impl fmt::Debug for Keys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Keys")
            .field("owner", &self.owner)
            .field("instance", &self.instance)
            .finish_non_exhaustive()
    }
}

/// Keys that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyError(String);

impl fmt::Display for KeyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for KeyError {}
