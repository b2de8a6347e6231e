//! Checking this device's data, and refilling it.

use covey_core::{Result, failures::not_allowed};

use crate::{
    api::{Checked, Refill},
    node::Node,
};

impl Node {
    pub async fn check(&self) -> Result<Checked> {
        let home = self.home.clone();
        self.host.tasks.finish(async move { home.check().await }).await
    }

    pub async fn refill(&self) -> Result<Refill> {
        let home = self.home.clone();
        let refilling = async move {
            let _transition = home.transition().await;
            home.refill().await
        };
        self.host.tasks.finish(refilling).await
    }

    pub async fn finish_refill(&self) -> Result<()> {
        let account = self.home.account()?;
        if !account.view().is_refilling() {
            return Err(not_allowed("This device is not being refilled, so there is nothing to do."));
        }
        account.refilling.finish().await
    }
}
