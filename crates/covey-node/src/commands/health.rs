//! Checking this device's data, and refilling it.

use crate::{
    Node,
    api::{Checked, Refill, Result},
    failures::not_allowed,
};

impl Node {
    pub async fn check(&self) -> Result<Checked> {
        let host = self.host.clone();
        self.host.tasks.finish(async move { host.check().await }).await
    }

    pub async fn refill(&self) -> Result<Refill> {
        let host = self.host.clone();
        let refilling = async move {
            let _transition = host.transition.lock().await;
            host.refill().await
        };
        self.host.tasks.finish(refilling).await
    }

    pub async fn finish_refill(&self) -> Result<()> {
        let account = self.host.account()?;
        if !account.is_refilling(&account.view()) {
            return Err(not_allowed("This device is not being refilled, so there is nothing to do."));
        }
        account.finish_refill().await
    }
}
